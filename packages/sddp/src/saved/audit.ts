import {
  type CutPool,
  checkOptionNames,
  expectation,
  FEASIBILITY,
  type Future,
  namedValues,
  overstates,
  type Problem,
  type RiskOption,
  type Row,
  RunClock,
  riskValue,
  type SavedPolicy,
  type StateDomain,
  type StateTransform,
  senseSign,
  type ValueFunction,
  type Work,
} from "@recourse/core";
import { Approximation, bendersCuts, loadBackend, loadEngines } from "@recourse/lp-backend";
import { CutChecker } from "./cut-checker.js";
import { savedCostToGo, savedEncoding, savedFutures, savedValueFunctions, trainedProblem } from "./restore.js";

/** The options of `auditPolicy`. */
export interface AuditOptions {
  /** Needed only if the policy was trained under a measure that is not built in. */
  readonly risk?: RiskOption;
  /** Needed if the policy was trained under one. Findings then name its states. */
  readonly transform?: StateTransform;
  /** Aborting rejects with `RunEnded`. */
  readonly signal?: AbortSignal;
  readonly onProgress?: (progress: { readonly nodes: number; readonly of: number; readonly cuts: number }) => void;
}

/** Something in a saved policy that the problem does not support. */
export interface AuditFinding {
  /** The place in the saved data, such as `nodes[3].pools[0].cuts[17]`. */
  readonly place: string;
  readonly message: string;
  /** A state that shows it, for a cut. */
  readonly state?: Record<string, number>;
}

/** The outcome of an audit. */
export interface Audit {
  readonly valid: boolean;
  readonly cuts: number;
  readonly findings: readonly AuditFinding[];
  /** The bound that the cuts give on HiGHS, in the problem's sense. It is proved if the audit is valid and has no warnings. */
  readonly bound: number | null;
  /** What the audit could not cover. */
  readonly warnings: readonly string[];
}

/** An infinite side of the state box is searched out to this multiple of the largest trial state. */
const REACH = 100;

const BEYOND_RELAXATION =
  "Some cuts rise above the relaxation of an integer stage. They were checked at two states each, and not everywhere.";

/**
 * Checks a saved policy against its problem on HiGHS alone. Each cut must lie below its node's children, solved as LPs
 * with their saved cuts, at every state and not only its own. By induction all cuts then lie below the true cost-to-go.
 */
export async function auditPolicy(problem: Problem, saved: SavedPolicy, options: AuditOptions = {}): Promise<Audit> {
  checkOptionNames("auditPolicy()", options, ["risk", "transform", "signal", "onProgress"]);
  const original = trainedProblem(problem, saved);
  const backend = await loadBackend({ engine: "highs" });
  const clock = new RunClock(options.signal);
  const trained = (await savedEncoding(original, saved, options.transform, { backend, clock }))?.problem ?? original;
  const approximation = new Approximation({
    valueFunctions: savedValueFunctions(saved),
    futures: savedFutures(trained, saved, options.risk),
    engines: await loadEngines(backend),
    family: bendersCuts(),
    costToGo: savedCostToGo(saved, undefined),
    anyInitialState: true,
  });
  const auditor = new Auditor(approximation, saved);
  try {
    for (let node = trained.nodes.length - 1; node >= 0; node--) {
      if (trained.nodes[node].children.length > 0) await clock.finish(auditor.checkNode(node));
      options.onProgress?.({ nodes: trained.nodes.length - node, of: trained.nodes.length, cuts: auditor.cuts });
    }
    const bound = auditor.checkBound(original.initialState);
    const { findings, cuts, warnings } = auditor;
    return { valid: findings.length === 0, cuts, findings, bound, warnings: [...warnings] };
  } finally {
    approximation.dispose();
  }
}

class Auditor {
  readonly findings: AuditFinding[] = [];
  readonly warnings = new Set<string>();
  cuts = 0;
  private readonly approximation: Approximation;
  private readonly saved: SavedPolicy;

  constructor(approximation: Approximation, saved: SavedPolicy) {
    this.approximation = approximation;
    this.saved = saved;
    if (saved.assumedBound !== undefined)
      this.warnings.add("The policy rests on a costToGoBound, which was taken as given.");
  }

  *checkNode(node: number): Work<void> {
    const future = this.approximation.futures.of(node);
    const model = this.approximation.valueFunctions[node];
    if (!this.hasExpectedShape(model, future)) {
      this.report(node, "", `its columns or pools are not those of the ${this.saved.costToGo} model`);
      return;
    }
    for (const [index, row] of model.rows.entries()) {
      if (!this.isRiskRow(row, future))
        this.report(node, `.rows[${index}]`, `a row has weights that ${future.risk.name} does not allow`);
    }
    const box = this.searchBox(future.domain, model.pools);
    for (const [index, { column }] of model.pools.entries()) {
      const bounded =
        column > 0
          ? { ...future, risk: expectation(), branches: [{ ...future.branches[column - 1], probability: 1 }] }
          : future;
      const checker = new CutChecker(this.approximation, node, bounded, box);
      try {
        yield* this.checkPool(node, index, checker);
      } finally {
        checker.dispose();
      }
    }
  }

  checkBound(initialState: Float64Array): number | null {
    const { approximation, saved } = this;
    const sign = senseSign(saved.problem.sense);
    if (this.findings.length > 0) return null;
    const bound = approximation.lowerBound();
    const sameStart = initialState.every((value, entry) => value === saved.problem.initialState[entry]);
    if (sameStart && saved.bound !== null && overstates(sign * saved.bound, bound)) {
      this.findings.push({
        place: "bound",
        message: `The file states the bound ${saved.bound}, but its cuts prove only ${sign * bound}.`,
      });
    }
    return Number.isFinite(bound) ? sign * bound : null;
  }

  private *checkPool(node: number, index: number, checker: CutChecker): Work<void> {
    const { states, columns, pools } = this.saved.nodes[node];
    const { column, cuts } = pools[index];
    const floor = this.saved.assumedBound === undefined ? columns[column]?.lower : undefined;
    // The newest cuts go first: what confirms them confirms most older ones.
    const claims = cuts.map((cut, position) => ({ ...cut, place: `.pools[${index}].cuts[${position}]` })).reverse();
    if (floor !== undefined)
      claims.push({ intercept: floor, slope: states.map(() => 0), state: [], place: `.columns[${column}].lower` });
    const { nodes } = this.approximation.problem;
    const { integer } = this.approximation.futures.of(node).domain;
    const hasIntegerChild = nodes[node].children.some((child) => nodes[child.node].model.integer.includes(1));
    for (const { intercept, slope, state, place } of claims) {
      const [cut, excludes] = [{ intercept, slope: Float64Array.from(slope) }, column === FEASIBILITY];
      let witness = yield* checker.refute(cut, excludes);
      const isFractional = witness?.state.some(
        (value, entry) => integer[entry] && Math.abs(value - Math.round(value)) > 1e-6,
      );
      if (witness && (hasIntegerChild || isFractional)) {
        witness = checker.refuteExactly(cut, excludes, witness.state);
        if (state.length > 0) witness ??= checker.refuteExactly(cut, excludes, state);
        if (witness === undefined) this.warnings.add(BEYOND_RELAXATION);
      }
      if (witness === undefined) continue;
      const fault = excludes
        ? "excludes a feasible state"
        : `overstates what the next stage supports by ${witness.excess.toPrecision(6)}`;
      this.report(node, place, `a cut ${fault}`, namedValues(states, witness.state));
    }
    this.cuts += cuts.length;
  }

  private hasExpectedShape({ columns, pools, rows }: ValueFunction, { branches, weight }: Future): boolean {
    const count = this.saved.costToGo === "multi-cut" ? branches.length + 1 : 1;
    const plain = columns.every(
      ({ cost, upper, integer }, column) =>
        Math.abs(cost - (column === 0 ? weight : 0)) <= 1e-12 && upper === Infinity && !integer,
    );
    const ordered =
      pools.length === count + 1 &&
      pools.every(({ column }, index) => column === (index < count ? index : FEASIBILITY));
    return columns.length === count && plain && ordered && (count > 1 || rows.length === 0);
  }

  /** For a mixture of AVaRs, weights are allowed if no set of the most inflated outcomes gets more than its risk. */
  private isRiskRow(row: Row, { branches, risk, domain }: Future): boolean {
    const [own, ...weights] = Array.from(row.values, (value) => -value);
    const laidOut =
      weights.length === branches.length &&
      Array.from(row.columns).every((column, entry) => column === domain.lower.length + entry);
    const total = weights.reduce((sum, weight) => sum + weight, 0);
    if (
      !laidOut ||
      own !== -1 ||
      row.upper < Infinity ||
      row.lower > 1e-9 ||
      Math.abs(total - 1) > 1e-9 ||
      weights.some((weight) => weight < 0)
    )
      return false;
    if (risk.avarTerms === undefined) {
      this.warnings.add(`Under ${risk.name}, the rows that weigh the children were checked for their form only.`);
      return true;
    }
    const inflation = (branch: number): number => weights[branch] / branches[branch].probability;
    const indicator = new Float64Array(weights.length);
    let mass = 0;
    return [...weights.keys()]
      .sort((first, second) => inflation(second) - inflation(first))
      .every((branch) => {
        indicator[branch] = 1;
        mass += weights[branch];
        return mass <= riskValue(risk, indicator, branches) + 1e-9;
      });
  }

  private searchBox(domain: StateDomain, pools: readonly CutPool[]): StateDomain {
    if ([...domain.lower, ...domain.upper].every(Number.isFinite)) return domain;
    this.warnings.add(`Unbounded states were searched out to ${REACH} times the largest trial state.`);
    const larger = (size: number, value: number): number =>
      Number.isFinite(value) ? Math.max(size, Math.abs(value)) : size;
    const states = [domain.lower, domain.upper, ...pools.flatMap((pool) => pool.trialStates)];
    const reach = REACH * states.reduce((size, state) => state.reduce(larger, size), 1);
    return {
      ...domain,
      lower: domain.lower.map((end) => Math.max(end, -reach)),
      upper: domain.upper.map((end) => Math.min(end, reach)),
    };
  }

  private report(node: number, place: string, fault: string, state?: Record<string, number>): void {
    const message = `After ${this.approximation.problem.nodes[node].name}, ${fault}.`;
    this.findings.push({ place: `nodes[${node}]${place}`, message, ...(state && { state }) });
  }
}
