import {
  type Branch,
  futureWeight,
  type Problem,
  RecourseError,
  type RiskMeasure,
  riskValue,
  type Stream,
  type Work,
} from "@recourse/core";
import {
  bendersCut,
  type Engines,
  FeasibilityCuts,
  type FirstStage,
  NO_FUTURE,
  type Point,
  StageProblems,
} from "@recourse/lp-backend";
import { SampledRecourse } from "@recourse/stochastic-decomposition";
import { EmptySetError } from "../ambiguity/ambiguity-set.js";
import { GrowingSample, withEveryOutcomePossible } from "./growing-sample.js";
import { type DrsdSettings, growthOf } from "./options.js";
import { ShrinkingMaster } from "./shrinking-master.js";

/** A set with known limits that is still empty on so many draws is taken to be empty. */
const MOST_INITIAL_DRAWS = 4096;

/** The iterations of Algorithm 3.1. Values are minimised costs, without the factor `first.weight`. */
export class Decomposition {
  readonly master: ShrinkingMaster;
  readonly recourse: SampledRecourse;
  readonly sample: GrowingSample;
  incumbent: Point;
  private candidate: Point;
  private readonly problem: Problem;
  private readonly first: FirstStage;
  private readonly risk: RiskMeasure;
  private readonly settings: DrsdSettings;
  private readonly stream: Stream;
  /** For the proofs of infeasibility, which the store does not keep. */
  private readonly stages: StageProblems;
  private readonly feasibilityCuts = new FeasibilityCuts();

  constructor(
    problem: Problem,
    first: FirstStage,
    risk: RiskMeasure,
    settings: DrsdSettings,
    stream: Stream,
    engines: Engines,
  ) {
    this.problem = problem;
    this.first = first;
    this.risk = risk;
    this.settings = settings;
    this.stream = stream;
    this.stages = new StageProblems(problem, engines);
    this.recourse = new SampledRecourse(withEveryOutcomePossible(problem), first.node, engines, settings.costToGoBound);
    this.master = new ShrinkingMaster(first, futureWeight(problem, first.node), growthOf(risk) === "mixed", engines);
    try {
      this.sample = new GrowingSample(problem, first.node, risk, this.recourse);
      this.incumbent = this.candidate = this.master.solve();
    } catch (error) {
      this.dispose();
      throw error;
    }
  }

  iterate(): void {
    const { master, candidate, incumbent, settings, sample } = this;
    const promised = sample.draws > 0 ? master.valueAt(candidate) - master.valueAt(incumbent) : 0;
    const drawn = sample.draws === 0 ? this.drawFirst() : this.draw(settings.batch);
    const [due, branches] = [new Set([...drawn, ...sample.nextUndrawn()]), sample.branches()];
    const feasible = [...new Set([candidate, incumbent])].filter((point) => this.cutAt(point.state, due, branches));
    const descends = master.valueAt(candidate) - master.valueAt(incumbent) < settings.descent * promised;
    this.candidate = master.solve();
    if (feasible.includes(candidate) && (descends || !feasible.includes(incumbent))) this.incumbent = candidate;
    else if (!feasible.includes(incumbent)) this.incumbent = this.candidate;
  }

  /** The incumbent's exact worst-case cost on the sample. Infinity if some outcome has no recourse there. */
  *evaluate(): Work<number> {
    const { recourse, incumbent } = this;
    const branches = this.sample.branches();
    const values = new Float64Array(branches.length).fill(Infinity);
    for (const [index, branch] of branches.entries()) {
      this.unlessInfeasible(branch, incumbent.state, () => {
        values[index] = recourse.costAt(incumbent.state, branch);
      });
      yield;
    }
    return incumbent.cost + futureWeight(this.problem, this.first.node) * riskValue(this.risk, values, branches);
  }

  dispose(): void {
    for (const part of [this.master, this.recourse, this.stages]) part.dispose();
  }

  private draw(count: number): number[] {
    const { recourse, sample } = this;
    return Array.from({ length: count }, () => {
      const entry = sample.draw(this.stream);
      this.master.age(recourse.observations[sample.entries[entry].observation].floor);
      return entry;
    });
  }

  /** A set with known limits may be empty on few outcomes, so the first sample is doubled until it is not. */
  private drawFirst(): number[] {
    const drawn = this.draw(this.settings.batch);
    if (growthOf(this.risk) === "mixed" || this.problem.traits.scenarios === 1) return drawn;
    for (; ; drawn.push(...this.draw(drawn.length))) {
      const isLast = drawn.length >= MOST_INITIAL_DRAWS;
      const branches = this.sample.branches();
      try {
        riskValue(this.risk, new Float64Array(branches.length), branches);
        // A set takes a lone outcome for a sure one, and does not test it.
        if (branches.length > 1 || isLast) return drawn;
      } catch (error) {
        if (isLast || !(error instanceof EmptySetError)) throw error;
      }
    }
  }

  /** Steps 8 to 16. Solves the entries that are `due`, and returns whether they are feasible at the state. */
  private cutAt(state: Float64Array, due: ReadonlySet<number>, branches: readonly Branch[]): boolean {
    const { recourse } = this;
    const { entries } = this.sample;
    const solved = [...due].filter((entry) =>
      this.unlessInfeasible(branches[entry], state, () => recourse.solve([entries[entry].observation], [state])),
    );
    const { duals, values } = recourse.argmax(state);
    const [estimates, weights] = [new Float64Array(entries.length), new Float64Array(entries.length)];
    for (let entry = 0; entry < entries.length; entry++) estimates[entry] = values[entries[entry].observation];
    const penalty = this.risk.weigh(estimates, branches, weights);
    const shares = new Float64Array(values.length);
    for (let entry = 0; entry < entries.length; entry++) shares[entries[entry].observation] += weights[entry];
    const { intercept, slope } = recourse.cut(duals, shares);
    this.master.add({ intercept: intercept - penalty, slope }, state);
    return solved.length === due.size;
  }

  /** Where `solve` fails for want of a recourse, the master gets a feasibility cut (remark 3.2). */
  private unlessInfeasible(branch: Branch, state: Float64Array, solve: () => void): boolean {
    try {
      solve();
      return true;
    } catch (error) {
      const stage = this.stages.get(this.problem.nodes[branch.node], NO_FUTURE);
      stage.setOutcome(branch.values);
      stage.setState(state);
      if (!(error instanceof RecourseError) || stage.solve() !== "infeasible") throw error;
      const slope = new Float64Array(state.length);
      stage.readSlope(slope);
      const future = { branches: [branch], risk: this.risk, weight: 1, domain: this.master.domain };
      this.feasibilityCuts.add(
        this.master.feasibility,
        future,
        [bendersCut({ feasible: false, value: stage.bound, slope }, state, 0)],
        state,
      );
      return false;
    }
  }
}
