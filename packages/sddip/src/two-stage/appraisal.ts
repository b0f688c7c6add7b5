import type { Child, ExactValue } from "@recourse/core";
import type { TwoStageModel } from "./model.js";

const COARSEST_GAP = 3e-2;
/** A gap below this saves nothing beside an exact solve. */
const FINEST_GAP = 5e-5;
const EXACT = 1e-9;

/**
 * What is known of the scenarios' values at one state. The MILPs are solved roughly at first, and exactly only if
 * the state comes up again, since most states are ruled out long before the last digit matters.
 */
export class Appraisal {
  readonly bounds: Float64Array;
  readonly incumbents: Float64Array;
  private readonly model: TwoStageModel;
  readonly state: Float64Array;
  /** By scenario: the gap to which it has been solved. */
  private readonly solvedTo: Float64Array;
  private gap = Infinity;

  constructor(model: TwoStageModel, state: Float64Array) {
    this.model = model;
    this.state = state;
    this.bounds = model.scenarioValues(state);
    this.incumbents = this.bounds.map(() => Infinity);
    this.solvedTo = this.incumbents.slice();
  }

  /** Whether more solves would show nothing new. */
  get isFinal(): boolean {
    return this.bounds.includes(Infinity) || this.solvedTo.every((gap) => gap <= EXACT);
  }

  /** Sets the accuracy of the next solves: at first a share of the search's own relative gap, and then full. */
  refine(searchGap: number): void {
    const gap = this.gap < Infinity ? 0 : Math.min(COARSEST_GAP, 0.3 * searchGap);
    this.gap = gap < FINEST_GAP ? EXACT : gap;
  }

  /** Solves a scenario, unless it is known well enough. */
  solve(scenario: number): ExactValue {
    const { bounds, incumbents, solvedTo, model, gap } = this;
    if (solvedTo[scenario] > gap) {
      const { bound, incumbent } = model.scenarios[scenario].oracle.exact(this.state, model.limits(gap));
      bounds[scenario] = Math.max(bounds[scenario], bound);
      incumbents[scenario] = Math.min(incumbents[scenario], incumbent);
      const reached = (incumbents[scenario] - bounds[scenario]) / Math.abs(incumbents[scenario]);
      solvedTo[scenario] = reached > gap ? gap : Math.max(0, reached || 0);
    }
    return { bound: bounds[scenario], incumbent: incumbents[scenario] };
  }

  /** The scenarios for a cut family, whose exact solves at this state are the appraisal's. */
  sharedWithFamily(): Child[] {
    const isOwn = (state: Float64Array): boolean => state.every((level, entry) => level === this.state[entry]);
    return this.model.scenarios.map((child, scenario) => ({
      ...child,
      oracle: {
        relaxed: (state) => child.oracle.relaxed(state),
        exact: (state, limits) => (isOwn(state) ? this.solve(scenario) : child.oracle.exact(state, limits)),
        support: (...question) => child.oracle.support(...question),
        scratch: (domain) => child.oracle.scratch(domain),
      },
    }));
  }
}
