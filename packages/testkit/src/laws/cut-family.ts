import {
  type Child,
  type CostToGo,
  type Cut,
  type CutFamily,
  type CutRequest,
  finishNow,
  type LinearCut,
  type Problem,
  RecourseError,
  type RiskOption,
  type Visit,
} from "@recourse/core";
import {
  Approximation,
  asLinear,
  deriveFloors,
  type Engines,
  Futures,
  initialValueFunctions,
  innerProduct,
  loadEngines,
  singleCut,
} from "@recourse/lp-backend";
import { multiCut } from "@recourse/sddp";
import fc from "fast-check";
import { problems } from "../arbitraries/problems.js";
import type { ProblemOptions } from "../arbitraries/recipe.js";
import { statesOf, valueWith } from "../oracles/enumeration.js";
import { ensure, ensureAtMost, forAll, type LawOptions } from "./law.js";

/** The options of `checkCutFamily`. `runs` counts the problems of each kind of state, and defaults to 20. */
export interface CutFamilyLawOptions extends LawOptions {
  /** Defaults to the expectation. */
  readonly risk?: RiskOption;
  /** How often the family may be asked at one state before it must be tight there. Defaults to 100. */
  readonly rounds?: number;
  /** Features to force on the random problems, such as `{ graph: "markov" }`. */
  readonly problems?: ProblemOptions;
}

interface Kind {
  readonly name: string;
  readonly features: ProblemOptions;
  /** The claims that promise tight cuts on such problems. */
  readonly promisedBy: readonly CutFamily["tight"][];
}

const KINDS: readonly Kind[] = [
  { name: "binary states", features: { integer: true, binaryStates: true }, promisedBy: ["binary", "always"] },
  { name: "mixed-integer states", features: { integer: true }, promisedBy: ["always"] },
  { name: "LP children", features: {}, promisedBy: ["continuous", "binary", "always"] },
];

const TOLERANCE = 1e-6;
/** Tightness is checked from this iteration on, when every schedule has started. */
const LATE = 1_000_000;

/**
 * Runs a family of linear cuts on small random graphs, under single-cut and multi-cut, and compares each cut with the
 * children's values at every binary state, or on a grid. Cuts must be valid wherever a parent can go, also when they
 * were made at a fractional state or without time. They must become as `tight` as declared, also after the children
 * have gained cuts, and exclude such a state if it is infeasible. Declared `needs` must be enforced.
 */
export async function checkCutFamily(family: CutFamily, options: CutFamilyLawOptions = {}): Promise<void> {
  const { runs = 20, rounds = 100, risk, seed } = options;
  const engines = await loadEngines();
  for (const { name, features, promisedBy } of KINDS) {
    const cases = fc.record({
      problem: problems({
        stages: { min: options.problems?.graph === "general" ? 3 : 2, max: 3 },
        badlyScaled: false,
        ...options.problems,
        ...features,
        unboundedStates: false,
      }),
      isMultiCut: fc.boolean(),
      picks: fc.tuple(fc.noBias(fc.nat(999)), fc.noBias(fc.nat(999))),
    });
    const suitsStates = family.needs?.states !== "binary" || features.binaryStates === true;
    forAll(`On ${name}, the cut family ${family.name}`, cases, { runs, seed }, ({ problem, isMultiCut, picks }) => {
      const examine = (costToGo: CostToGo, use: (examination: Examination) => void): void => {
        const examination = new Examination(family, problem, costToGo, risk, engines);
        try {
          use(examination);
        } finally {
          examination.model.dispose();
        }
      };
      if (family.needs?.multiCut) examine(singleCut(), (each) => each.expectRefusal("single-cut"));
      examine(isMultiCut || family.needs?.multiCut ? multiCut() : singleCut(), (each) =>
        suitsStates ? each.run(picks, promisedBy.includes(family.tight) ? rounds : 0) : each.expectRefusal(name),
      );
    });
  }
}

/** One family at work on one problem, with every cut checked as it arrives. */
class Examination {
  readonly model: Approximation;
  private readonly family: CutFamily;
  private readonly parents: number[];
  private readonly states = new Map<number, Float64Array[]>();
  private readonly values = new Map<Child, { revision: number; at: Map<string, number> }>();
  private hasTime = true;

  constructor(family: CutFamily, problem: Problem, costToGo: CostToGo, risk: RiskOption | undefined, engines: Engines) {
    const futures = new Futures(problem, risk);
    const floors = finishNow(deriveFloors(futures, engines, undefined));
    this.family = family;
    this.parents = [...problem.nodes.keys()].filter((node) => problem.nodes[node].children.length > 0);
    this.model = new Approximation({
      futures,
      engines,
      costToGo,
      valueFunctions: initialValueFunctions(futures, costToGo, floors),
      family: { ...family, generate: (request) => this.generate(request) },
    });
  }

  /** Goes down the graph and up again, so that parents return to children that have changed. */
  run(picks: readonly [number, number], rounds: number): void {
    const { model, parents } = this;
    for (const [turn, node] of [...parents, ...parents.toReversed()].entries()) {
      const states = this.statesAfter(node);
      if (states.length === 0) continue;
      const [state, other] = picks.map((pick) => states[(pick + node) % states.length]);
      model.iteration = turn + 1;
      if (turn < parents.length) {
        this.hasTime = false;
        model.update({ node, state: other });
        this.hasTime = true;
        model.update({ node, state: state.map((value, entry) => 0.7 * value + 0.3 * other[entry]) });
        model.update({ node, state });
      } else {
        model.iteration = LATE;
        model.update({ node, state: other });
        if (rounds > 0) this.ensureTight({ node, state }, rounds);
      }
    }
  }

  expectRefusal(what: string): void {
    const [node] = this.parents;
    try {
      this.family.generate(this.model.request({ node, state: this.model.futures.of(node).domain.lower }));
    } catch (error) {
      if (error instanceof RecourseError) return;
      throw error;
    }
    ensure(false, `Refuses what it declares that it cannot do: it accepted ${what}.`);
  }

  private generate(request: CutRequest): readonly Cut[] {
    const state = request.state.slice();
    const cuts = this.family.generate(this.hasTime ? request : { ...request, secondsLeft: () => 0 });
    ensure(
      state.every((value, entry) => value === request.state[entry]),
      "Leaves the trial state alone: it changed it.",
    );
    const node = this.model.problem.nodes.indexOf(request.node);
    for (const cut of cuts) this.ensureValid(asLinear(cut, "checkCutFamily"), request, this.statesAfter(node));
    return cuts;
  }

  private ensureValid(cut: LinearCut, request: CutRequest, states: readonly Float64Array[]): void {
    const { child, pi, pi0, rhs } = cut;
    const text = `the cut [${pi.join(", ")}]·x + ${pi0}·theta >= ${rhs} on child ${child} of ${request.node.name}`;
    const isKnown = child === "all" || request.children[child] !== undefined;
    ensure(
      isKnown && pi.length === request.state.length && pi0 >= 0 && [...pi, pi0, rhs].every(Number.isFinite),
      `Well formed: ${text} is not.`,
    );
    for (const state of states) {
      const value = child === "all" ? this.totalAt(request, state) : this.valueAt(request.children[child], state);
      if (value === Infinity) continue;
      const [height, size] =
        pi0 > 0 ? [pi0 * value, pi0 * Math.max(1, Math.abs(value))] : [0, Math.max(...pi.map(Math.abs))];
      const terms = pi.reduce((total, rate, entry) => total + Math.abs(rate * state[entry]), Math.abs(rhs));
      const law = `Valid: at the state [${state.join(", ")}], worth ${value}, ${text} fails`;
      ensureAtMost(law, rhs - innerProduct(pi, state), height, TOLERANCE * size + 1e-9 * terms);
    }
  }

  private ensureTight(visit: Visit, rounds: number): void {
    const { model } = this;
    const value = this.totalAt(model.request(visit), visit.state);
    const isExcluded = (): boolean => model.futureCost(visit.node, visit.state) === Infinity;
    const wanted = value < Infinity ? value - TOLERANCE * Math.max(1, Math.abs(value)) : value;
    const isReached = (): boolean => (value === Infinity ? isExcluded() : model.costToGoAt(visit) >= wanted);
    for (let round = 0; round < rounds && !isReached(); round++) {
      model.iteration++;
      model.update(visit);
    }
    const place = `at the state [${visit.state.join(", ")}] of ${model.problem.nodes[visit.node].name}`;
    ensure(
      isReached(),
      `Tight as declared ("${this.family.tight}"): ${place} the cuts reach ${model.costToGoAt(visit)}, not ${value}.`,
    );
  }

  private statesAfter(node: number): Float64Array[] {
    const { model } = this;
    const { lower } = model.futures.of(node).domain;
    const states =
      this.states.get(node) ?? statesOf(model.request({ node, state: lower }).parentDomain(), model.engines);
    this.states.set(node, states);
    return states;
  }

  private totalAt(request: CutRequest, state: Float64Array): number {
    return request.aggregate(Float64Array.from(request.children, (child) => this.valueAt(child, state)));
  }

  /** The child's value under its current cuts, which is all that a family can know of it. */
  private valueAt(child: Child, state: Float64Array): number {
    let known = this.values.get(child);
    if (known?.revision !== child.revision()) known = { revision: child.revision(), at: new Map() };
    this.values.set(child, known);
    const value =
      known.at.get(state.join()) ?? valueWith(child.oracle.scratch(), child.copyColumns, state, this.model.engines);
    known.at.set(state.join(), value);
    return value;
  }
}
