import { checkProblem, InfeasibleError, type Need, type Problem, type Sampler, type Stream } from "@recourse/core";
import { latinHypercube, sampleProblem, sampleTree, summarise } from "@recourse/sampling";
import type { Assessment, SolverOptions } from "../assessment.js";
import type { OpenCandidate } from "../candidates/candidate.js";
import { pathCosts, treeCost } from "../candidates/costs.js";
import { type Context, createContext } from "../context.js";
import { average, guess, meanBound, NO_SPREAD } from "../evidence.js";
import { finiteHorizon, isTwoStage, requireClass } from "../needs.js";
import { notCertified, Run, type Verdict } from "../run.js";
import type { SampleSolution } from "../solve-sample.js";
import { exactGap } from "./exact.js";

/** The sizes of replicated bounds. Default sizes are primes: a Latin hypercube of a round size can lose all variance. */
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
 */
export async function replicatedBounds(problem: Problem, options: ReplicatedOptions): Promise<Assessment> {
  checkProblem("replicatedBounds()", problem);
  const names = ["solver", "samples", "replications", "screeningSamples", "batches", "batchSamples", "sampler"];
  const run = await Run.start("replicated", problem, options, names);
  requireClass(problem, "replicatedBounds()", [problem.traits.graph === "cyclic" ? finiteHorizon : layered]);
  const sizes: Sizes = {
    samples: run.count("samples", options.samples ?? (isTwoStage(problem) ? 199 : 19)),
    replications: run.count("replications", options.replications ?? 10, 2),
    screeningSamples: run.count("screeningSamples", options.screeningSamples ?? 499),
    batches: run.count("batches", options.batches ?? 10, 2),
    batchSamples: run.count("batchSamples", options.batchSamples ?? 997),
    sampler: options.sampler ?? latinHypercube,
  };
  const context = createContext(problem, run, options.solver);
  return run.finish(() =>
    problem.traits.scenarios === 1 ? exactGap(context) : new Replications(context, sizes).run(),
  );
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
    const { problem, run, solve } = this.context;
    const eachSide = (1 + run.confidence) / 2;
    const solutions: SampleSolution[] = [];
    const optima = (): number[] => solutions.map(({ bound }) => bound);
    let isSampled = true;
    while (isSampled && solutions.length < this.sizes.replications) {
      const sample = this.sample(run.stream("sampled problems").derive(solutions.length));
      isSampled = sample !== problem;
      const solution = await solve(sample);
      solutions.push({ ...solution, policy: undefined });
      await this.screen(solution);
      run.note({ iterations: solutions.length, lower: guess(average(optima()), problem.label) });
    }
    const lower = isSampled
      ? meanBound("lower", summarise(optima()), eachSide, problem.label)
      : ({ value: solutions[0].bound, kind: "deterministic", problem: problem.label } as const);
    run.note({ lower });
    if (isTwoStage(problem) && !problem.traits.integer) await this.screen(meanSolution(solutions));

    const costs = await this.evaluate();
    if (costs === undefined) return notCertified(`the candidates fail outside their samples. ${this.failure}`);
    const upper = meanBound("upper", summarise(costs), isSampled ? eachSide : run.confidence, problem.label);
    run.note({ upper });
    if (lower.kind === "estimate" || upper.kind === "estimate") return notCertified(NO_SPREAD);
    // Where the means cross, only their margins are believed (eq. 36 of Chiralaksanakul and Morton).
    const width = upper.value - lower.value + Math.max(0, average(optima()) - average(costs));
    return run.certify(width, `${solutions.length} sampled problems and ${costs.length} batches`);
  }

  private sample(stream: Stream): Problem {
    const { problem } = this.context;
    const { samples, sampler } = this.sizes;
    return isTwoStage(problem)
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

  /** The winner's cost on each batch; undefined if it is ever infeasible. */
  private async evaluate(): Promise<number[] | undefined> {
    const { problem, run } = this.context;
    if (this.best === undefined) return undefined;
    const costs: number[] = [];
    while (costs.length < this.sizes.batches) {
      const stream = run.stream("batches").derive(costs.length);
      costs.push(await this.batchCost(this.best.candidate, this.sizes.batchSamples, stream));
      const cost = average(costs);
      run.note(cost < Infinity ? { cost, upper: guess(cost, problem.label) } : { cost: null, upper: null });
      if (cost === Infinity) return undefined;
    }
    return costs;
  }

  private async batchCost(candidate: OpenCandidate, size: number, stream: Stream): Promise<number> {
    const { problem, run } = this.context;
    try {
      if (!isTwoStage(problem))
        return summarise(await run.clock.finish(pathCosts(problem, candidate, size, stream))).mean;
      const batch = sampleTree(problem, { branches: size, collapse: true, sampler: this.sizes.sampler, stream });
      return await run.clock.finish(treeCost(batch, candidate));
    } catch (error) {
      if (!(error instanceof InfeasibleError)) throw error;
      this.failure = error.message;
      return Infinity;
    }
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
