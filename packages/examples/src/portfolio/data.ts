import type { ExampleData } from "../data.js";

/** An asset's return in a period is `riskFree + beta · (market - riskFree) + normal(alpha, deviation)`. */
export interface Asset {
  readonly name: string;
  readonly alpha: number;
  readonly beta: number;
  readonly deviation: number;
}

/**
 * The market's return as an AR(1)-GARCH(1,1) process: `return = mu + phi · last return + shock`, where the shock is
 * normal with `variance = omega + arch · last shock² + garch · last variance`.
 */
export interface Market {
  readonly mu: number;
  readonly phi: number;
  readonly omega: number;
  readonly arch: number;
  readonly garch: number;
  /** The return that was seen before the first decision. */
  readonly lastReturn: number;
}

/** The assets on offer, and the market that moves them. */
export interface PortfolioData extends ExampleData {
  readonly assets: readonly Asset[];
  readonly market: Market;
}
