import {
  type Branch,
  createProblem,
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
import { type DrsdSettings, growthOf } from "./options.js";
import { ShrinkingMaster } from "./shrinking-master.js";

/** A set with known limits that is still empty on so many draws is taken to be empty. */
const MOST_INITIAL_DRAWS = 4096;

/** The iterations of Algorithm 3.1. Values are minimised costs, without the factor `first.weight`. */
export class Decomposition {
  readonly master: ShrinkingMaster;
  readonly recourse: SampledRecourse;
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
    this.recourse = new SampledRecourse(problem, first.node, engines, settings.costToGoBound);
    this.master = new ShrinkingMaster(first, futureWeight(problem, first.node), growthOf(risk) === "mixed", engines);
    try {
      this.incumbent = this.candidate = this.master.solve();
    } catch (error) {
      this.dispose();
      throw error;
    }
  }

  iterate(): void {
    const { master, candidate, incumbent, settings } = this;
    const promised = this.recourse.samples > 0 ? master.valueAt(candidate) - master.valueAt(incumbent) : 0;
    const drawn = new Set(this.recourse.samples === 0 ? this.drawFirst() : this.draw(settings.batch));
    const branches = this.branches();
    const feasible = [...new Set([candidate, incumbent])].filter((point) => this.cutAt(point.state, drawn, branches));
    const descends = master.valueAt(candidate) - master.valueAt(incumbent) < settings.descent * promised;
    this.candidate = master.solve();
    if (feasible.includes(candidate) && (descends || !feasible.includes(incumbent))) this.incumbent = candidate;
    else if (!feasible.includes(incumbent)) this.incumbent = this.candidate;
  }

  /** The incumbent's exact worst-case cost on the sample. Infinity if some outcome has no recourse there. */
  *evaluate(): Work<number> {
    const { recourse, incumbent } = this;
    const branches = this.branches();
    const values = new Float64Array(branches.length).fill(Infinity);
    for (const [index, branch] of branches.entries()) {
      this.unlessInfeasible(branch, incumbent.state, () => {
        values[index] = recourse.costAt(incumbent.state, branch);
      });
      yield;
    }
    return incumbent.cost + futureWeight(this.problem, this.first.node) * riskValue(this.risk, values, branches);
  }

  /** The problem whose outcomes are the draws so far, with their frequencies. */
  sample(): Problem {
    const { problem, first } = this;
    const [child] = first.node.children;
    const second = problem.nodes[child.node];
    const branches = this.branches();
    const mass = futureWeight(problem, first.node) / (first.node.discount * child.probability);
    const law = {
      kind: "finite",
      dimension: second.model.symbols.length,
      values: Float64Array.from(branches.flatMap(({ values }) => [...values])),
      probabilities: Float64Array.from(branches, ({ probability }) => mass * probability),
    } as const;
    const noise = law.dimension > 0 ? [{ symbols: Int32Array.from(second.model.symbols.keys()), law }] : [];
    const nodes = problem.nodes.with(child.node, { ...second, noise });
    return createProblem({ ...problem, nodes, label: "sampled", source: problem.source ?? problem });
  }

  dispose(): void {
    for (const part of [this.master, this.recourse, this.stages]) part.dispose();
  }

  private draw(count: number): number[] {
    const { recourse } = this;
    return Array.from({ length: count }, () => {
      const observation = recourse.observe(recourse.sample(this.stream));
      this.master.age(recourse.observations[observation].floor);
      return observation;
    });
  }

  /** A set with known limits may be empty on few outcomes, so the first sample is doubled until it is not. */
  private drawFirst(): number[] {
    const drawn = this.draw(this.settings.batch);
    if (growthOf(this.risk) === "mixed" || this.problem.traits.scenarios === 1) return drawn;
    for (; ; drawn.push(...this.draw(drawn.length))) {
      const isLast = drawn.length >= MOST_INITIAL_DRAWS;
      const branches = this.branches();
      try {
        riskValue(this.risk, new Float64Array(branches.length), branches);
        // A set takes a lone outcome for a sure one, and does not test it.
        if (branches.length > 1 || isLast) return drawn;
      } catch (error) {
        if (isLast || !(error instanceof EmptySetError)) throw error;
      }
    }
  }

  private branches(): Branch[] {
    const { observations, samples } = this.recourse;
    return observations.map(({ node, values, count }, outcome) => ({
      node,
      outcome,
      values,
      probability: count / samples,
    }));
  }

  /** Steps 8 to 16. Returns whether the new draws are feasible at the state. */
  private cutAt(state: Float64Array, drawn: ReadonlySet<number>, branches: readonly Branch[]): boolean {
    const { recourse } = this;
    const solved = [...drawn].filter((index) =>
      this.unlessInfeasible(branches[index], state, () => recourse.solve([index], [state])),
    );
    const { duals, values } = recourse.argmax(state);
    const weights = new Float64Array(values.length);
    const penalty = this.risk.weigh(values, branches, weights);
    const { intercept, slope } = recourse.cut(duals, weights);
    this.master.add({ intercept: intercept - penalty, slope }, state);
    return solved.length === drawn.size;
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
