import {
  checkProblem,
  InfeasibleError,
  type Need,
  type Problem,
  type Sampler,
  type Stream,
  valueOnTree,
  type Work,
} from "@recourse/core";
import { latinHypercube, meanBound, sampleProblem, sampleTree, summarise } from "@recourse/sampling";
import type { Assessment, SolverOptions } from "../assessment.js";
import type { OpenCandidate } from "../candidates/candidate.js";
import { pathCosts, treeCost } from "../candidates/costs.js";
import { type Context, createContext } from "../context.js";
import { average, guess } from "../evidence.js";
import { finiteHorizon, hasOneRecourse, requireClass } from "../needs.js";
import { notCertified, ProcedureRun, type Verdict } from "../run.js";
import type { SampleSolution } from "../solve-sample.js";
import { exactGap } from "./exact.js";
import { judgeSides, type Side } from "./sides.js";

/** The sizes of replicated bounds. Defaults are primes, since a Latin hypercube of round size can lose its variance. */
export interface ReplicatedOptions extends SolverOptions {
  /** Outcomes for each stage of a sampled problem. Defaults to 199, or 19 beyond two stages. */
  readonly samples?: number;
  /** The number of sampled problems. Defaults to 10. */
  readonly replications?: number;
  /** The scenarios on which their solutions are compared. Defaults to 499. */
  readonly screeningSamples?: number;
  /** Independent estimates of the winner's cost. Defaults to 10. */
  readonly batches?: number;
  /** The scenarios in each of them. Defaults to 997. */
  readonly batchSamples?: number;
  /** For the sampled problems and, with two stages, the batches. Defaults to `latinHypercube`. */
  readonly sampler?: Sampler;
}

type Sizes = Required<Omit<ReplicatedOptions, keyof SolverOptions>>;

const layered: Need = ({ nodes }) =>
  nodes.every(({ stage, children }) => children.every((child) => nodes[child.node].stage > stage))
    ? undefined
    : "a path can meet one stage twice and see its sample twice; assess() a policy on independent trees";

/**
 * Solves a problem that has too many scenarios, with statistical bounds on its optimum (Mak, Morton and Wood, "Monte
 * Carlo bounding techniques for determining solution quality in stochastic programs"). Sampled optima give one bound.
 * The best of their solutions, evaluated on fresh batches, gives the other. Each side takes half of the risk.
 * Scenarios are listed and not sampled wherever that is no more work.
 */
export async function replicatedBounds(problem: Problem, options: ReplicatedOptions): Promise<Assessment> {
  checkProblem("replicatedBounds()", problem);
  const names = ["solver", "samples", "replications", "screeningSamples", "batches", "batchSamples", "sampler"];
  const run = await ProcedureRun.start("replicated", problem, options, names);
  requireClass(problem, "replicatedBounds()", [problem.traits.graph === "cyclic" ? finiteHorizon : layered]);
  const sizes: Sizes = {
    samples: run.count("samples", options.samples ?? (hasOneRecourse(problem) ? 199 : 19)),
    replications: run.count("replications", options.replications ?? 10, 2),
    screeningSamples: run.count("screeningSamples", options.screeningSamples ?? 499),
    batches: run.count("batches", options.batches ?? 10, 2),
    batchSamples: run.count("batchSamples", options.batchSamples ?? 997),
    sampler: options.sampler ?? latinHypercube,
  };
  const context = createContext(problem, run, options.solver);
  const isSmall = problem.traits.scenarios <= sizes.samples;
  return run.finish(() => (isSmall ? exactGap(context) : new Replications(context, sizes).run()));
}

class Replications {
  private readonly context: Context;
  private readonly sizes: Sizes;
  private best: { readonly candidate: OpenCandidate; readonly cost: number } | undefined;
  /** Why the last candidate that failed did so. */
  private failure = "";

  constructor(context: Context, sizes: Sizes) {
    this.context = context;
    this.sizes = sizes;
  }

  async run(): Promise<Verdict> {
    const { problem, run } = this.context;
    const { batches, batchSamples } = this.sizes;
    const isListed = problem.traits.treeNodes <= batches * batchSamples;
    const confidence = isListed ? run.confidence : (1 + run.confidence) / 2;
    const lower = await this.boundOptimum(confidence);
    const upper = await (isListed ? this.listCost() : this.sampleCost(confidence));
    run.note({ cost: upper?.mean ?? null, upper: upper?.bound ?? null });
    if (upper === undefined) return notCertified(`the candidates fail outside their samples. ${this.failure}`);
    const grounds = `sampled optima and its cost on ${isListed ? "every scenario" : `${batches} batches`}`;
    return judgeSides(run, lower, upper, grounds);
  }

  /** Solves the sampled problems, and screens each solution. */
  private async boundOptimum(confidence: number): Promise<Side> {
    const { problem, run, solve } = this.context;
    const solutions: SampleSolution[] = [];
    const optima: number[] = [];
    // Where only transitions are random, there is no noise to sample and one solve settles it.
    let isExact = false;
    while (!isExact && optima.length < this.sizes.replications) {
      const sample = this.sample(run.stream("sampled problems").derive(optima.length));
      isExact = sample === problem;
      const solution = await solve(sample);
      solutions.push({ ...solution, policy: undefined });
      optima.push(solution.bound);
      await this.screen(solution);
      run.note({ iterations: optima.length, lower: guess(average(optima), problem.label) });
    }
    const tolerance = Math.max(...solutions.map((solution) => solution.tolerance));
    const side = isExact ? this.proven(optima[0]) : this.sampled("lower", optima, confidence, tolerance);
    run.note({ lower: side.bound });
    if (hasOneRecourse(problem) && !problem.traits.integer) await this.screen(meanSolution(solutions));
    return side;
  }

  private sample(stream: Stream): Problem {
    const { problem } = this.context;
    const { samples, sampler } = this.sizes;
    return hasOneRecourse(problem)
      ? sampleTree(problem, { branches: samples, collapse: true, sampler, stream })
      : sampleProblem(problem, { samples, sampler, stream });
  }

  /** Keeps the cheapest candidate. All meet the same scenarios, which the final evaluation does not use. */
  private async screen(solution: SampleSolution): Promise<void> {
    const { problem, run, candidates } = this.context;
    const candidate = candidates.openSolution(solution);
    const cost = await this.batchCost(candidate, this.sizes.screeningSamples, run.stream("screening"));
    if (!(cost < (this.best?.cost ?? Infinity))) return candidate.close();
    this.best?.candidate.close();
    this.best = { candidate, cost };
    run.note({ ...candidate.identity, cost, upper: guess(cost, problem.label) });
  }

  /** The winner's cost on fresh batches; undefined if it is ever infeasible. */
  private async sampleCost(confidence: number): Promise<Side | undefined> {
    const { problem, run } = this.context;
    if (this.best === undefined) return undefined;
    const costs: number[] = [];
    while (costs.length < this.sizes.batches) {
      const stream = run.stream("batches").derive(costs.length);
      costs.push(await this.batchCost(this.best.candidate, this.sizes.batchSamples, stream));
      const cost = average(costs);
      if (cost === Infinity) return undefined;
      run.note({ cost, upper: guess(cost, problem.label) });
    }
    return this.sampled("upper", costs, confidence);
  }

  /** The same on the whole tree, where that takes no more solves. */
  private async listCost(): Promise<Side | undefined> {
    const cost = this.best ? await this.costOf(valueOnTree(this.context.problem, this.best.candidate)) : Infinity;
    return cost < Infinity ? this.proven(cost) : undefined;
  }

  private batchCost(candidate: OpenCandidate, size: number, stream: Stream): Promise<number> {
    const { problem } = this.context;
    if (!hasOneRecourse(problem)) return this.costOf(pathCosts(problem, candidate, size, stream));
    const batch = sampleTree(problem, { branches: size, collapse: true, sampler: this.sizes.sampler, stream });
    return this.costOf(treeCost(batch, candidate));
  }

  /** The mean of what an evaluation yields; Infinity if the candidate fails in it. */
  private async costOf(evaluation: Work<number | Float64Array>): Promise<number> {
    try {
      const costs = await this.context.run.clock.finish(evaluation);
      return typeof costs === "number" ? costs : summarise(costs).mean;
    } catch (error) {
      if (!(error instanceof InfeasibleError)) throw error;
      this.failure = error.message;
      return Infinity;
    }
  }

  private proven(value: number): Side {
    return { mean: value, bound: { value, kind: "deterministic", problem: this.context.problem.label } };
  }

  private sampled(side: "lower" | "upper", values: readonly number[], confidence: number, knownError = 0): Side {
    const summary = summarise(values);
    return { mean: summary.mean, bound: meanBound(side, summary, confidence, this.context.problem.label, knownError) };
  }
}

/** In a convex problem the mean of the solutions is feasible, and costs no more than they do on average. */
function meanSolution(solutions: readonly SampleSolution[]): SampleSolution {
  const meanOf = (name: string): [string, number] => [
    name,
    average(solutions.map(({ firstStage }) => firstStage[name])),
  ];
  return { ...solutions[0], firstStage: Object.fromEntries(Object.keys(solutions[0].firstStage).map(meanOf)) };
}
