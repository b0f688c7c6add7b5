import type { Child, CutRequest, Work } from "@recourse/core";
import { type AffineFunction, CheckedLp, innerProduct } from "@recourse/lp-backend";
import { type DualEvaluation, type DualPoint, type DualResult, DualSolver } from "@recourse/sddip";

/** One new column that helps to make up a state's copy: `copy[state] = origin[state] + Σ weight · column`. */
export interface Part {
  readonly state: number;
  readonly weight: number;
  readonly upper: number;
}

/** A Lagrangian relaxation of `copy = state`, in which each multiplier prices an affine function of the parts. */
export interface Pricing {
  readonly origin: Float64Array;
  readonly parts: readonly Part[];
  /** The objective that multipliers add: one cost for each part, and a constant. */
  costs(multipliers: Float64Array): AffineFunction;
  /** The supergradient at given values of the parts. */
  residuals(parts: Float64Array): Float64Array;
}

/** What a cut on one child should reach. */
export interface Aim {
  /** The child's value at the state. Infinity where it is infeasible. */
  readonly value: number;
  /** By how much the cut may fall short of it. */
  readonly slack: number;
  /** Of the child's LP relaxation. */
  readonly slope: Float64Array;
}

/** The most MILPs in one search. */
const MOST_STEPS = 30;

/** The dual function of one child, with the planes that its evaluations have found. */
export class PricedChild {
  private readonly request: CutRequest;
  private readonly pricing: Pricing;
  private readonly aim: Aim;
  private readonly lp: CheckedLp;
  private readonly firstPart: number;
  private readonly planes: AffineFunction[] = [];

  constructor(request: CutRequest, { oracle, copyColumns }: Child, pricing: Pricing, aim: Aim) {
    const { domain, engines } = request;
    // A regularised child keeps its own copy whole, and a second whole copy would only add branching.
    const program = oracle.scratch({ ...domain, integer: new Uint8Array(domain.integer.length) });
    this.request = request;
    this.pricing = pricing;
    this.aim = aim;
    this.firstPart = program.cost.length;
    this.lp = new CheckedLp(program, engines);
    for (const { upper } of pricing.parts) this.lp.addColumn({ cost: 0, lower: 0, upper });
    for (const [state, level] of pricing.origin.entries()) {
      const own = [...pricing.parts.entries()].filter(([, part]) => part.state === state);
      const columns = [copyColumns[state], ...own.map(([index]) => this.firstPart + index)];
      this.lp.addRow({ columns, values: [1, ...own.map(([, { weight }]) => -weight)], lower: level, upper: level });
    }
  }

  /** One MILP. Its proven bound makes a valid cut, whatever the multipliers. */
  *at(multipliers: Float64Array): Work<DualPoint> {
    yield;
    return { multipliers, bound: this.evaluate(multipliers).bound };
  }

  /** Whether a point's cut comes within the slack of the child's value. */
  reaches({ bound }: DualPoint): boolean {
    return bound >= this.aim.value - this.aim.slack;
  }

  /** The multipliers nearest to `centre` that reach the aim, or the best that were tried. */
  *nearest(centre: Float64Array, lower: Float64Array, upper: Float64Array): Work<DualResult> {
    yield;
    return yield* this.solver(centre, lower, upper).nearestInSteps(centre, this.aim.value - this.aim.slack / 2);
  }

  /** The level method, for an aim that may be out of reach. */
  highest(known: DualPoint, lower: Float64Array, upper: Float64Array): Work<DualResult> {
    return this.solver(known.multipliers, lower, upper).maximiseInSteps({ known, ceiling: this.aim.value });
  }

  dispose(): void {
    this.lp.dispose();
  }

  private solver(start: Float64Array, lower: Float64Array, upper: Float64Array): DualSolver {
    const { engines, secondsLeft } = this.request;
    return new DualSolver(
      { evaluate: (multipliers) => this.evaluate(multipliers), start, lower, upper, planes: this.planes },
      { engines, secondsLeft, iterations: MOST_STEPS, tolerance: 0, absoluteTolerance: this.aim.slack / 2 },
    );
  }

  private evaluate(multipliers: Float64Array): DualEvaluation {
    const { lp, pricing, firstPart, aim } = this;
    const { intercept, slope: costs } = pricing.costs(multipliers);
    for (const [part, cost] of costs.entries()) lp.setCost(firstPart + part, cost);
    const gap = Math.min(1e-3, aim.slack / 8 / (1 + Math.abs(aim.value) + Math.abs(intercept)));
    const status = lp.solve({ gap, ...secondsFor(this.request) });
    if (status === "infeasible") return { bound: Infinity, planes: [] };
    const { primal, objective, bound } = lp.answer;
    const partsOf = (point: Float64Array): Float64Array => point.subarray(firstPart, firstPart + costs.length);
    const ownCosts = lp.data.cost.subarray(0, firstPart);
    const planes = lp.earlierPoints.map((point) => ({
      intercept: lp.data.offset + innerProduct(ownCosts, point),
      slope: pricing.residuals(partsOf(point)),
    }));
    if (objective < Infinity) {
      const parts = partsOf(primal);
      planes.push({ intercept: objective - innerProduct(costs, parts), slope: pricing.residuals(parts) });
    }
    this.planes.push(...planes);
    return { bound: status === "unbounded" ? -Infinity : bound + intercept, planes };
  }
}

/** Runs a search on a priced child, and frees it. */
export function* search<Found>(child: PricedChild, find: () => Work<Found>): Work<Found> {
  try {
    return yield* find();
  } finally {
    child.dispose();
  }
}

function secondsFor(request: CutRequest): { seconds?: number } {
  const seconds = request.secondsLeft();
  return seconds < Infinity ? { seconds: Math.max(0, seconds) } : {};
}
