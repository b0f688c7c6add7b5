import { beta, gamma, type PathSampler } from "@recourse/core";
import { draw, supportBox } from "@recourse/sampling";
import type { AirlineData, Product } from "./data.js";

/** Paths of each product's new requests in each stage: a Poisson process with a random volume. Stage 0 has none. */
export function demandProcess({ products, days }: AirlineData): PathSampler {
  const laws = products.map(({ volume, cancellation, timing }) => ({
    volume: gamma(volume.shape, volume.scale * (1 - cancellation)),
    shares: days.map((day) => shareArrived(timing, 1 - day / days[0])),
  }));
  return (stream) => {
    const gap = (): number => -Math.log(stream.next());
    const path = days.map(() => products.map(() => 0));
    for (const [product, { volume, shares }] of laws.entries()) {
      const [total] = draw(volume, stream);
      // On a clock that counts expected requests, the gaps between them are standard exponential.
      let clock = gap();
      for (const [stage, share] of shares.entries()) {
        for (; clock < total * share; clock += gap()) path[stage][product]++;
      }
    }
    return path;
  };
}

/** The beta distribution function. */
function shareArrived(timing: Product["timing"], time: number): number {
  const whole = supportBox([beta(timing.alpha, timing.beta)]);
  return whole.split(0, time)?.[0].mass ?? (time < whole.mean[0] ? 0 : 1);
}
