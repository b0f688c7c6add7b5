import type { StateDomain } from "@recourse/core";
import fc from "fast-check";

/** States in a domain, often on its faces. An infinite end counts as `reach` beyond the other end, or beyond zero. */
export function statesIn({ lower, upper, integer }: StateDomain, reach = 20): fc.Arbitrary<Float64Array> {
  const entries = Array.from(lower, (least, entry) => {
    const most = upper[entry];
    const min = least > -Infinity ? least : Math.min(most, 0) - reach;
    const max = most < Infinity ? most : Math.max(least, 0) + reach;
    if (integer[entry]) return fc.integer({ min: Math.ceil(min), max: Math.floor(max) });
    const inside = fc.noBias(fc.nat(999)).map((step) => min + ((max - min) * step) / 1000);
    return fc.oneof({ arbitrary: fc.constantFrom(min, max), weight: 1 }, { arbitrary: inside, weight: 3 });
  });
  return fc.tuple(...entries).map((state) => Float64Array.from(state));
}
