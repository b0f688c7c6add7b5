import type { LpBackend, LpLimits, Program } from "@recourse/core";
import type { Engines } from "../backend.js";
import { type MilpTry, SmallMilps } from "../branching/small-milps.js";
import { type Answer, Certificate } from "./certificate.js";
import type { Check, CheckedLp, CheckedStatus } from "./checked-lp.js";
import { withIntegersFixed } from "./fixed-integers.js";

/** What a `CheckedLp` lends to the solving of its MILPs. */
export interface MilpHost {
  readonly certificate: Certificate;
  readonly engines: Engines;
  /** A checked solve without integrality, in the time that is left. */
  relax(limits: LpLimits): CheckedStatus;
  /** Solves the MILP on a model of its own until no lazy row is violated. */
  solveOn(backend: LpBackend, limits: LpLimits, check: Check): CheckedStatus | undefined;
  /** A checked program of the same kind, which the caller frees. */
  sibling(program: Program): CheckedLp;
}

const DEFAULT_GAP = 1e-9;
/** An engine's bound may pass a checked point by this share of its cost before it counts as wrong. */
const BOUND_TOLERANCE = 1e-6;

/** Solves the MILPs of one `CheckedLp`: by branching on its relaxation where that finishes soon, or else on an engine. */
export class CheckedMilp {
  private readonly lp: CheckedLp;
  private readonly host: MilpHost;
  private readonly smallMilps: SmallMilps;
  /** Checks the tree's points, and leaves the relaxation's answer alone. */
  private readonly rounded: Certificate;
  /** Whether the engine's last point failed the check. */
  private wasRepaired = false;

  constructor(lp: CheckedLp, host: MilpHost) {
    this.lp = lp;
    this.host = host;
    this.smallMilps = new SmallMilps(lp);
    this.rounded = new Certificate(lp.data);
  }

  /** Undefined if no answer stands. */
  solve(limits: LpLimits): CheckedStatus | undefined {
    const { certificate, engines } = this.host;
    let own = engines.backend.suitsBranching ? this.branch(limits) : undefined;
    if (own?.status) return this.takeTry(own, own.status);
    const status = this.solveByEngine(limits);
    if (status === "infeasible") return this.confirmInfeasible(own ?? this.branch(limits));
    if (status === "unbounded" || (status && !own && !this.wasRepaired)) return status;
    const engineAnswer = certificate.copy();
    own ??= this.branch(limits);
    if (own?.status === "optimal" || (own?.status && !status)) return this.takeTry(own, own.status);
    return own && status ? this.merge(own, engineAnswer, status) : status;
  }

  private branch(limits: LpLimits): MilpTry | undefined {
    const { lp, rounded } = this;
    const { lazyRows } = lp;
    const relax = (lazily: boolean): CheckedStatus => {
      if (!lazily) lp.lazyRows = undefined;
      try {
        return this.host.relax(limits);
      } finally {
        lp.lazyRows = lazyRows;
      }
    };
    const round = (point: Float64Array): Answer | undefined =>
      rounded.takePoint(point, true) || this.takeRepaired(point, rounded) ? rounded : undefined;
    return this.smallMilps.attempt({ relax, round }, limits.gap ?? DEFAULT_GAP);
  }

  private takeTry({ bound, points }: MilpTry, status: CheckedStatus): CheckedStatus | undefined {
    const { certificate } = this.host;
    if (status === "infeasible") {
      certificate.takeEmptyRay();
      return status;
    }
    certificate.reset();
    if (points.length > 0 && !certificate.takePoint(points[points.length - 1], true)) return undefined;
    certificate.bound = Math.min(bound, certificate.objective);
    this.lp.earlierPoints = points.slice(0, -1);
    return status;
  }

  /** An engine's word that there is no point cannot be checked, and is at times wrong. A checked point overrules it. */
  private confirmInfeasible(own: MilpTry | undefined): CheckedStatus | undefined {
    if (own && own.points.length > 0) return this.takeTry(own, own.status ?? "limit");
    this.host.certificate.takeEmptyRay();
    return "infeasible";
  }

  /** Keeps the better point and the better bound of the two searches. A checked point overrules the engine's bound too. */
  private merge(own: MilpTry, other: Answer, status: CheckedStatus): CheckedStatus {
    const { certificate } = this.host;
    // Beside the engine's checked point, a finding of infeasibility holds only within the tolerances.
    if (own.status === "infeasible" || !this.takeTry(own, "limit")) {
      certificate.takeAnswer(other);
      return status;
    }
    if (other.objective <= certificate.objective) certificate.takeAnswer(other);
    const { objective } = certificate;
    if (other.bound - objective > BOUND_TOLERANCE * (Math.abs(objective) + this.lp.data.costScale)) return "limit";
    certificate.bound = Math.min(Math.max(own.bound, other.bound), objective);
    return status;
  }

  private solveByEngine(limits: LpLimits): CheckedStatus | undefined {
    const { backend, fallback, statistics } = this.host.engines;
    const status = this.host.solveOn(backend, limits, this.check);
    if (status) return status;
    statistics.fallbacks++;
    return this.host.solveOn(fallback, limits, this.check);
  }

  /** The point is checked. The search's bound, and its word that there is no point, cannot be. */
  private readonly check: Check = (model, status, point) => {
    const { certificate } = this.host;
    certificate.reset();
    if (status === "failed") return undefined;
    if (status === "infeasible") certificate.takeEmptyRay();
    if (status === "infeasible" || status === "unbounded") return status;
    const proven = model.provenBound();
    this.wasRepaired = point !== undefined && !certificate.takePoint(point, true);
    const hasPoint = point !== undefined && (!this.wasRepaired || this.takeRepaired(point, certificate));
    if (!hasPoint && status === "optimal") return undefined;
    certificate.bound = Number.isFinite(proven) ? Math.min(proven, certificate.objective) : -Infinity;
    return status;
  };

  /**
   * An engine takes 1e-7 for zero, which opens a row such as `x <= 1e8 y`. This keeps its integers and solves for the
   * other columns again. The bound may then be loose.
   */
  private takeRepaired(point: Float64Array, certificate: Certificate): boolean {
    const { lp, host } = this;
    // A point that fails before it is rounded is simply wrong.
    const holdsUnrounded = certificate.takePoint(point, false);
    certificate.reset();
    while (holdsUnrounded) {
      const rest = host.sibling(withIntegersFixed(lp.data.snapshot(), point));
      try {
        if (rest.solve() !== "optimal") return false;
      } finally {
        rest.dispose();
      }
      if (lp.lazyRows?.separate(rest.answer.primal)) continue;
      host.engines.statistics.weakAnswers++;
      return certificate.takePoint(rest.answer.primal, true);
    }
    return false;
  }
}
