import type { Work } from "@recourse/core";
import { innerProduct } from "@recourse/lp-backend";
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

  /** Runs the scenarios' searches side by side, with the average held fixed in (9). Returns the gain of each. */
  private *search(searches: readonly WolfeSearch[]): Work<Float64Array> {
    const { hedging } = this;
    const { tree, set, average, centre } = hedging;
    const [before, gains] = [set.values.slice(), new Float64Array(searches.length)];
    // (4) prices the distance from the centre, and (9) that from the average.
    const shift = average.map((value, entry) => value - centre[entry]);
    for (;;) {
      const open = [...searches.keys()].filter((scenario) => searches[scenario].trial !== undefined);
      if (open.length === 0) return gains;
      yield* set.solve(hedging.at(this.stepped(searches.map(({ trial }) => trial ?? 0))), open);
      const gradients = hedging.pull(set.states, average);
      for (const scenario of open) {
        const direction = tree.part(this.directions, scenario);
        const repriced = (searches[scenario].trial as number) * innerProduct(direction, tree.part(shift, scenario));
        const gain = set.values[scenario] - before[scenario] - repriced;
        const slope = this.innerOf(scenario)(tree.part(gradients, scenario), direction);
        if (searches[scenario].observe(gain, slope)) gains[scenario] = gain;
      }
    }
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
