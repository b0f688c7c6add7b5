import type { Problem, Stream } from "@recourse/core";
import { type Engines, FirstStage } from "@recourse/lp-backend";
import { drawPath } from "@recourse/sampling";
import { ProximalMaster } from "../master/proximal-master.js";
import { meanValueStart } from "../model/mean-value.js";
import type { SdlpVariant } from "./options.js";
import { type Passage, SampledStage } from "./stage.js";

/** The iterations of SDLP (Algorithm 2). */
export class Passes {
  /** Absent if the first stage is random. It is then the first of `stages`. */
  readonly root: { readonly first: FirstStage; readonly master: ProximalMaster } | undefined;
  readonly stages: SampledStage[] = [];
  iterations = 0;
  settlings = 0;
  private readonly problem: Problem;
  private readonly variant: SdlpVariant;
  private readonly stream: Stream;

  /** `defer` is told what to free at the end. */
  constructor(
    problem: Problem,
    engines: Engines,
    variant: SdlpVariant,
    stream: Stream,
    defer: (cleanup: () => void) => void,
  ) {
    this.problem = problem;
    this.variant = variant;
    this.stream = stream;
    const order: number[] = [];
    for (let arcs = problem.root; arcs.length > 0; arcs = problem.nodes[arcs[0].node].children)
      order.push(arcs[0].node);
    if (problem.traits.deterministicFirstStage) {
      const first = new FirstStage(problem);
      const options = { sigma: variant.sigma, descent: variant.descent, adaptive: false };
      this.root = {
        first,
        master: new ProximalMaster(first, meanValueStart(problem, first, engines), engines, options),
      };
    }
    for (let depth = order.length - 1; depth >= (this.root ? 1 : 0); depth--) {
      const stage = new SampledStage(
        problem,
        order[depth],
        problem.nodes[order[depth - 1]],
        this.stages[0],
        engines,
        variant,
      );
      this.stages.unshift(stage);
      defer(() => stage.dispose());
    }
  }

  /** The model at the incumbent, as a minimised cost. */
  get estimate(): number {
    const { root, stages, problem } = this;
    return root
      ? root.first.weight * root.master.estimate(stages[0].model)
      : stages[0].model.valueAt(problem.initialState);
  }

  /** Whether some master QP failed. */
  get hasReplacedSteps(): boolean {
    return [this.root?.master, ...this.stages].some((part) => part !== undefined && part.replacedSteps > 0);
  }

  /** Draws a path, which joins the sample. */
  iterate(): void {
    const { stages } = this;
    const outcomes = drawPath(this.problem, this.stream)
      .slice(-stages.length)
      .map((step) => step.outcome);
    const passages = this.forward(outcomes);
    this.backward(
      stages.map((stage, depth) => stage.observe(outcomes[depth])),
      passages,
    );
    this.iterations++;
  }

  /** Follows a path of outcomes that are already in the sample. Nothing ages, so the minorants only rise. */
  settle(): void {
    const { stages, stream } = this;
    const observations = stages.map(({ store: { draws } }) => draws[Math.floor(stream.next() * draws.length)]);
    this.backward(
      observations,
      this.forward(stages.map(({ store }, depth) => store.observations[observations[depth]].values)),
    );
    this.settlings++;
  }

  private backward(observations: readonly number[], passages: readonly Passage[][]): void {
    const { root, stages } = this;
    for (let depth = stages.length - 1; depth >= 0; depth--) stages[depth].update(observations[depth], passages[depth]);
    root?.master.judge(stages[0].model);
    root?.master.propose(stages[0].model);
  }

  /** The prediction and optimisation passes, stage by stage. */
  private forward(outcomes: readonly Float64Array[]): Passage[][] {
    const { centre } = this.variant;
    const isBasic = centre === "basic" || (centre === "alternate" && (this.iterations + this.settlings) % 2 === 1);
    let incumbent = this.root?.master.incumbent.state ?? this.problem.initialState;
    let candidate = this.root?.master.candidate.state ?? incumbent;
    return this.stages.map((stage, depth) => {
      const predicted = stage.next && stage.predict(incumbent, outcomes[depth], isBasic);
      const trial = predicted && stage.optimise(candidate, outcomes[depth], predicted);
      const passages = [
        { state: candidate, trial },
        { state: incumbent, trial: predicted?.state },
      ];
      [candidate, incumbent] = [trial ?? candidate, predicted?.state ?? incumbent];
      return passages;
    });
  }
}
