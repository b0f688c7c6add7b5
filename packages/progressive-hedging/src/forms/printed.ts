import type { Work } from "@recourse/core";
import { AdaptiveForm } from "./adaptive-form.js";
import { type Inner, minimumNorm, WolfeSearch } from "./conjugate.js";

const STOPPED =
  "The printed rule stopped the run, since the directions vanished at the smallest radius. That proves nothing: " +
  'the bounds say how good the decision is. The form "adaptive" does not stop short.';

/**
 * Algorithm 1 as printed, with a direction and a step for each scenario. Its multipliers need not average to zero, and
 * its directions only ever shorten, so it can stop at a wrong point.
 */
export class Printed extends AdaptiveForm {
  private readonly directions = this.hedging.tree.zeros();
  /** The scenarios that have a direction yet. The others start from their gradient. */
  private started = new Set<number>();

  override inherit(previous: AdaptiveForm, origins: readonly number[]): void {
    super.inherit(previous, origins);
    if (!(previous instanceof Printed)) return;
    this.directions.set(this.carried(previous, previous.directions, origins));
    this.started = new Set(this.inherited.filter((scenario) => previous.started.has(origins[scenario])));
  }

  *step(): Work<void> {
    const { hedging, region } = this;
    const { tree, set } = hedging;
    yield* set.solve(hedging);
    hedging.average = tree.average(set.states);
    const lengths = this.turn(hedging.pull(set.states, hedging.average));
    const searches = lengths.map((length) => new WolfeSearch(length, region.radius * this.unit, region.parameters));
    const gains = yield* this.search(searches);
    if (this.judge(gains)) hedging.multipliers = this.stepped(searches.map(({ step }) => step));
    hedging.centre = hedging.average;
    if (region.isSmallest && tree.expectation(lengths) < region.parameters.epsilon * this.unit) this.settled = STOPPED;
  }

  /** Updates each direction by (8), and returns their lengths. */
  private turn(gradients: Float64Array): number[] {
    const { tree } = this.hedging;
    return tree.scenarios.map((_, scenario) => {
      const [direction, gradient] = [tree.part(this.directions, scenario), tree.part(gradients, scenario)];
      const inner = this.innerOf(scenario);
      direction.set(this.started.has(scenario) ? minimumNorm(direction, gradient, inner) : gradient);
      this.started.add(scenario);
      const length = Math.sqrt(inner(direction, direction));
      // In exact arithmetic a direction that meets its opposite is zero.
      if (length <= 1e-10 * this.unit) direction.fill(0);
      return length <= 1e-10 * this.unit ? 0 : length;
    });
  }

  /** Runs the scenarios' searches side by side, since each trial of (9) averages anew. Returns the gain of each. */
  private *search(searches: readonly WolfeSearch[]): Work<Float64Array> {
    const { hedging } = this;
    const { tree, set } = hedging;
    const before = this.dualValues(hedging.multipliers, hedging.average);
    for (let solved = searches.map(() => 0); ; ) {
      const steps = searches.map(({ trial, step }) => trial ?? step);
      const multipliers = this.stepped(steps);
      const moved = [...steps.keys()].filter((scenario) => steps[scenario] !== solved[scenario]);
      yield* set.solve(hedging.at(multipliers), moved);
      solved = steps;
      const average = tree.average(set.states);
      const gains = this.dualValues(multipliers, average).map((value, scenario) => value - before[scenario]);
      if (searches.every(({ trial }) => trial === undefined)) return gains;
      const gradients = hedging.pull(set.states, average);
      for (const [scenario, search] of searches.entries()) {
        if (search.trial === undefined) continue;
        const slope = this.innerOf(scenario)(tree.part(gradients, scenario), tree.part(this.directions, scenario));
        search.observe(gains[scenario], slope);
      }
    }
  }

  /** (9) at the latest solutions. It prices their distance from their average, where (4) took that from the centre. */
  private dualValues(multipliers: Float64Array, average: Float64Array): Float64Array {
    const { tree, set, centre, rho } = this.hedging;
    const charge = (entry: number, from: Float64Array): number => {
      const distance = set.states[entry] - from[entry];
      return (multipliers[entry] + 0.5 * rho[entry] * distance) * distance;
    };
    const changes = average.map((_, entry) => charge(entry, average) - charge(entry, centre));
    return set.values.map((value, scenario) => tree.part(changes, scenario).reduce((sum, each) => sum + each, value));
  }

  private stepped(steps: readonly number[]): Float64Array {
    const { starts } = this.hedging.tree;
    const multipliers = this.hedging.multipliers.slice();
    for (const [scenario, step] of steps.entries()) {
      for (let entry = starts[scenario]; entry < starts[scenario + 1]; entry++) {
        multipliers[entry] += step * this.directions[entry];
      }
    }
    return multipliers;
  }

  private innerOf(scenario: number): Inner {
    const rho = this.hedging.tree.part(this.hedging.rho, scenario);
    return (first, second) => rho.reduce((total, weight, entry) => total + (first[entry] * second[entry]) / weight, 0);
  }
}
