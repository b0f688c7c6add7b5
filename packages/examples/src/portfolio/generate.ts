import { createStream } from "@recourse/sampling";
import type { PortfolioData } from "./data.js";

const ASSETS = 5;

/** Invented assets with weekly returns. Those with more risk of their own pay more for it. */
export function generatePortfolioData(seed: number): PortfolioData {
  const stream = createStream(seed, "portfolio data");
  const assets = Array.from({ length: ASSETS }, (_, index) => {
    const deviation = 0.01 + (0.03 * (index + stream.next())) / ASSETS;
    return {
      name: `asset ${index}`,
      alpha: 0.1 * deviation * stream.next(),
      beta: 0.6 + 0.8 * stream.next(),
      deviation,
    };
  });
  return { assets, market: { mu: 0.003, phi: -0.1, omega: 3e-5, arch: 0.15, garch: 0.75, lastReturn: 0 } };
}
