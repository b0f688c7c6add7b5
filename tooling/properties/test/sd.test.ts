import { createProblem, discrete, senseSign, stateDomain } from "@recourse/core";
import { FirstStage, innerProduct, loadEngines } from "@recourse/lp-backend";
import { createStream, drawOutcome, drawPath } from "@recourse/sampling";
import {
  AgedCuts,
  meanValueStart,
  ProximalMaster,
  replicateSd,
  SampledRecourse,
  sd,
  sdlp,
} from "@recourse/stochastic-decomposition";
import { checkPolicy, exactPolicyValue, problems, trueCost, trueCostToGo } from "@recourse/testkit";
import fc from "fast-check";
import { expect, it } from "vitest";
import { expectAtMost, expectClose, forAll } from "./setup.js";

const engines = await loadEngines();
const IN_CLASS = { randomRecourse: false, completeRecourse: true, unboundedStates: false };
const twoStage = (options = {}) => problems({ ...IN_CLASS, stages: 2, firstStageNoise: false, ...options });
const multistage = (options = {}) =>
  problems({
    ...IN_CLASS,
    graph: "linear",
    stages: { min: 2, max: 4 },
    randomCosts: false,
    randomRhs: true,
    ...options,
  });

/** The problem whose noise and transitions are the frequencies of the drawn `{ node, outcome }` steps. */
function empirical(problem, steps) {
  const drawnAt = (node) => steps.filter((step) => step.node === node).map((step) => [...step.outcome]);
  const nodes = problem.nodes.map((node, index) => {
    const total = node.children.reduce((count, arc) => count + drawnAt(arc.node).length, 0);
    const arcs = node.children.map((arc) => ({ node: arc.node, probability: drawnAt(arc.node).length / total }));
    const children = arcs.filter((arc) => arc.probability > 0);
    if (drawnAt(index).length === 0 || node.model.symbols.length === 0) return { ...node, children };
    const counts = new Map();
    for (const outcome of drawnAt(index)) counts.set(outcome.join(), (counts.get(outcome.join()) ?? 0) + 1);
    const outcomes = [...counts.keys()].map((key) => key.split(",").map(Number));
    const law = discrete(
      outcomes,
      [...counts.values()].map((count) => count / drawnAt(index).length),
    );
    return { ...node, children, noise: [{ symbols: Int32Array.from(node.model.symbols.keys()), law }] };
  });
  return createProblem({ ...problem, nodes });
}

function randomState(node, stream) {
  const { lower, upper } = stateDomain([node]);
  return lower.map((end, entry) => end + stream.next() * (upper[entry] - end));
}

it("keeps every aged SD cut below the current sample average", () =>
  forAll(fc.tuple(twoStage(), fc.integer({ min: 1, max: 25 })), 15, async ([problem, iterations]) => {
    const options = { iterations, batch: iterations % 2 === 0 ? 1 : 4, solves: 2 };
    const { recourse, cuts, meanFloor } = (await sd(problem, options)).save().state;
    const drawn = recourse.draws.map((index) => recourse.observations[index]);
    const sample = empirical(
      problem,
      drawn.map(({ node, values }) => ({ node, outcome: values })),
    );
    const stream = createStream(iterations, "states");
    for (const state of [0, 1].map(() => randomState(problem.nodes[0], stream))) {
      const highest = Math.max(
        meanFloor,
        ...cuts.map(({ intercept, slope }) => intercept + innerProduct(state, slope)),
      );
      expectAtMost(problem.nodes[0].discount * highest, await trueCostToGo(sample, 0, state));
    }
  }));

it("prices every outcome from below with stored bases, and exactly where it has solved", () =>
  forAll(twoStage({ randomCosts: true, badlyScaled: false }), 15, (problem) => {
    const recourse = new SampledRecourse(problem, problem.nodes[0], engines);
    const stream = createStream(1, "draws");
    const drawn = Array.from({ length: 12 }, () => recourse.observe(recourse.sample(stream)));
    for (const observation of drawn) {
      const state = randomState(problem.nodes[0], stream);
      recourse.solve([observation], [state]);
      const { duals } = recourse.argmax(state);
      for (const [index, outcome] of recourse.observations.entries()) {
        const { intercept, slope } = recourse.cut(
          duals,
          duals.map((_, other) => Number(other === index)),
        );
        const check = index === observation ? expectClose : expectAtMost;
        check(intercept + innerProduct(slope, state), recourse.costAt(state, outcome), 10);
      }
    }
    recourse.dispose();
  }));

it("resumes SD to the very state of one long run", () =>
  forAll(fc.tuple(twoStage(), fc.constantFrom(0, 1, 7)), 8, async ([problem, pause]) => {
    const run = (options) => sd(problem, { batch: 4, solves: 2, ...options });
    const resume = JSON.parse(JSON.stringify((await run({ iterations: pause })).save()));
    const [resumed, whole] = [await run({ iterations: 15, resume }), await run({ iterations: 15 })];
    expect(JSON.stringify(resumed.save())).toBe(JSON.stringify(whole.save()));
  }));

it("gives each replication a bound on the optimum of its own sample", () =>
  forAll(twoStage({ graph: "linear", unboundedStates: undefined }), 8, async (problem) => {
    const { replications } = await replicateSd(problem, { replications: 2, iterations: 12, simulations: 0 });
    const stream = createStream(1, "sd replication 1");
    const steps = Array.from({ length: replications[1].draws }, () => {
      const outcome = new Float64Array(problem.nodes[1].model.symbols.length);
      drawOutcome(problem.nodes[1], stream, outcome);
      return { node: 1, outcome };
    });
    expectAtMost(senseSign(problem.sense) * replications[1].sampleBound, await trueCost(empirical(problem, steps)));
  }));

it("descends by at least sigma times the squared step", () =>
  forAll(fc.tuple(twoStage({ badlyScaled: false }), fc.constantFrom(0.1, 1, 10)), 10, ([problem, sigma]) => {
    const first = new FirstStage(problem);
    const [model, stream] = [new AgedCuts(1), createStream(1, "cuts")];
    const master = new ProximalMaster(first, meanValueStart(problem, first, engines), engines, { sigma });
    for (let cut = 0; cut < 4; cut++)
      model.add({ intercept: 20 * stream.next(), slope: master.incumbent.state.map(() => 20 * stream.next() - 10) });
    master.propose(model);
    const step = master.candidate.primal.map((value, column) => value - master.incumbent.primal[column]);
    // The weight is met to within 1%.
    expectAtMost(master.predicted, -0.99 * sigma * innerProduct(step, step));
    expect(master.replacedSteps).toBe(0);
  }));

/** Costs in these problems range over tens of units, and a few hundred draws fix each probability to about 0.03. */
const SAMPLING_TOLERANCE = 0.2;

it("brings SD's decision near the extensive optimum", () =>
  forAll(twoStage({ badlyScaled: false }), 6, async (problem) => {
    const { incumbent } = (await sd(problem)).save().state.master;
    const { cost, state } = new FirstStage(problem).check(Float64Array.from(incumbent), false);
    expect(cost + (await trueCostToGo(problem, 0, state))).toBeLessThan((await trueCost(problem)) + SAMPLING_TOLERANCE);
  }));

it("keeps SDLP's minorants below the value of the empirical tree", () =>
  forAll(
    fc.tuple(multistage(), fc.integer({ min: 1, max: 20 }), fc.constantFrom("full", "printed")),
    10,
    async ([problem, iterations, cuts]) => {
      const { policy, basicPolicy, objective } = await sdlp(problem, { iterations, cuts, simulations: 0 });
      const stream = createStream(1, "sdlp");
      const sample = empirical(problem, Array.from({ length: iterations }, () => drawPath(problem, stream)).flat());
      if (!problem.traits.deterministicFirstStage)
        expectAtMost(senseSign(problem.sense) * objective, await trueCost(sample));
      for (const session of [policy.open(), basicPolicy.open()]) {
        for (const { node, outcome } of drawPath(problem, stream).slice(0, -1)) {
          const incoming = node === 0 ? problem.initialState : randomState(problem.nodes[node - 1], stream);
          const { state, costToGo } = session.act(node, incoming, outcome);
          expectAtMost(costToGo, await trueCostToGo(sample, node, state));
        }
        session.close();
      }
    },
  ));

it("brings SDLP's policy near the extensive optimum, and both its policies obey the laws", () =>
  forAll(multistage({ badlyScaled: false, stages: 3 }), 3, async (problem) => {
    const { policy, basicPolicy, objective } = await sdlp(problem, { iterations: 250 });
    checkPolicy(policy);
    checkPolicy(basicPolicy);
    expectClose(senseSign(problem.sense) * objective, exactPolicyValue(policy));
    expect(exactPolicyValue(policy)).toBeLessThan((await trueCost(problem)) + SAMPLING_TOLERANCE);
  }));
