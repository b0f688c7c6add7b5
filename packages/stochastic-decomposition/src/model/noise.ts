import type { PolicyNode, Problem } from "@recourse/core";
import { createStream, draw, meanOutcome, supportBox } from "@recourse/sampling";

/** The ends of each symbol's range, which may be infinite. */
export interface Support {
  readonly lower: Float64Array;
  readonly upper: Float64Array;
}

const DRAWS_FOR_A_MEAN = 64;

/** A box around every outcome of a node. */
export function supportOf({ model, noise }: PolicyNode): Support {
  const lower = new Float64Array(model.symbols.length).fill(-Infinity);
  const upper = new Float64Array(model.symbols.length).fill(Infinity);
  for (const { law, symbols } of noise) {
    const box = law.kind === "sampler" || "factors" in law ? undefined : supportBox([law]);
    for (const [entry, symbol] of symbols.entries()) {
      lower[symbol] = box?.lower[entry] ?? (law.kind === "multivariate-lognormal" ? 0 : -Infinity);
      upper[symbol] = box?.upper[entry] ?? Infinity;
    }
  }
  return { lower, upper };
}

/** The mean outcome of a node. A user's sampler gives the mean of a few draws, which are the same in every run. */
export function centreOf(node: PolicyNode): Float64Array {
  const centre = meanOutcome({ ...node, noise: node.noise.filter(({ law }) => law.kind !== "sampler") });
  const stream = createStream(0, "sampler means");
  for (const { law, symbols } of node.noise) {
    for (let count = 0; law.kind === "sampler" && count < DRAWS_FOR_A_MEAN; count++) {
      for (const [entry, value] of draw(law, stream).entries()) centre[symbols[entry]] += value / DRAWS_FOR_A_MEAN;
    }
  }
  return centre;
}

/** Says so if some symbol has no limit, since the convergence proofs assume compact support. */
export function unboundedSupportWarning({ nodes }: Problem): string | undefined {
  for (const node of nodes) {
    const { lower, upper } = supportOf(node);
    const symbol = lower.findIndex((end, entry) => upper[entry] - end === Infinity);
    if (symbol < 0) continue;
    return `"${node.model.symbols[symbol]}" in ${node.name} has no known limit; convergence is proved for bounded noise only.`;
  }
  return undefined;
}
