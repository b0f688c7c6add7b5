import { checkNumber, normal, type PathSampler } from "@recourse/core";
import { draw } from "@recourse/sampling";
import type { Market } from "./data.js";

const STANDARD_NORMAL = normal(0, 1);

/** Paths of `[return, shock, variance]`, which together are Markovian. The variance starts at its long-run mean. */
export function marketProcess(market: Market, stages: number): PathSampler {
  checkNumber("portfolio(): the market's arch + garch", market?.arch + market?.garch, { min: 0, below: 1 });
  const { mu, phi, omega, arch, garch } = market;
  return (stream) => {
    const path = [[market.lastReturn, 0, omega / (1 - arch - garch)]];
    while (path.length < stages) {
      const [lastReturn, lastShock, lastVariance] = path[path.length - 1];
      const variance = omega + arch * lastShock ** 2 + garch * lastVariance;
      const shock = Math.sqrt(variance) * draw(STANDARD_NORMAL, stream)[0];
      path.push([mu + phi * lastReturn + shock, shock, variance]);
    }
    return path;
  };
}
