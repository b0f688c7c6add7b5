import type {
  Child,
  CopyDomain,
  CutRequest,
  ExactValue,
  LinearCut,
  Linearisation,
  LpLimits,
  Program,
  Support,
} from "@recourse/core";
import { type Answer, bendersCut, solveOnce } from "@recourse/lp-backend";
import { unlessTroubled } from "../dual/trouble.js";
import { Knowledge } from "./knowledge.js";
import type { CopyKind, DualOptions } from "./options.js";
import { allBinary, isWhole, rounded, widthsOf } from "./states.js";

const NO_SUPPORT: Support = { bound: -Infinity, incumbent: Infinity, points: [] };

/** One child at one trial state: its oracle under a family's options and the run's time limit, with a memory. */
export class Trial {
  readonly request: CutRequest;
  readonly index: number;
  readonly child: Child;
  readonly options: DualOptions;
  /** The request's state, rounded if it `isWhole`. */
  readonly state: Float64Array;
  /** False at a fractional point of a branch and cut, where the integer child has no value. */
  readonly isWhole: boolean;
  readonly tangent: Linearisation;
  readonly knowledge: Knowledge;
  private ownValue: ExactValue | undefined;
  private ownDomain: CopyDomain | undefined;

  constructor(request: CutRequest, index: number, options: DualOptions) {
    const { domain, state } = request;
    this.request = request;
    this.index = index;
    this.child = request.children[index];
    this.options = options;
    this.isWhole = isWhole(state, domain);
    this.state = this.isWhole ? rounded(state, domain) : state;
    const tangent = this.child.oracle.relaxed(this.state);
    this.tangent = { ...tangent, slope: tangent.slope.slice() };
    this.knowledge = Knowledge.of(this.child, options.copy ?? "box", domain);
  }

  get copyDomain(): CopyDomain {
    this.ownDomain ??= copyDomainOf(this.request, this.options.copy ?? "box");
    return this.ownDomain;
  }

  /** Whether the state is a corner of a binary box. */
  get isBinary(): boolean {
    return this.isWhole && allBinary(this.request.domain);
  }

  get bendersCut(): LinearCut {
    return bendersCut(this.tangent, this.state, this.index);
  }

  /** The child's value with integrality. At a fractional state nothing is solved, and nothing is known. */
  get value(): ExactValue {
    if (!this.isWhole) return { bound: -Infinity, incumbent: Infinity };
    if (this.ownValue === undefined) {
      this.ownValue = this.valueAt(this.state);
      const cost = this.ownValue.incumbent;
      if (cost < Infinity) this.knowledge.add({ copy: this.state, cost });
    }
    return this.ownValue;
  }

  /** About how much the child's value varies over the domain. Positive. */
  get scale(): number {
    const { value, slope } = this.tangent;
    const swing = widthsOf(this.request.domain).reduce(
      (total, width, entry) => total + width * Math.abs(slope[entry]),
      0,
    );
    const { bound } = this.value;
    const size = Math.max(swing, 0.1 * Math.abs(value), Number.isFinite(bound) ? bound - value : 0);
    return size > 1e-9 ? size : 1;
  }

  /** A difference in the child's value that is only round-off. */
  get roundOff(): number {
    return 2e-9 * Math.max(Math.abs(this.tangent.value), this.scale);
  }

  get limits(): LpLimits {
    const { milpGap: gap, milpSeconds = Infinity } = this.options;
    const seconds = Math.max(0, Math.min(milpSeconds, this.request.secondsLeft()));
    return { ...(gap !== undefined && { gap }), ...(seconds < Infinity && { seconds }) };
  }

  /** The child's value with its copy fixed at any state, even a fractional one. */
  valueAt(state: Float64Array): ExactValue {
    const solve = (): ExactValue => this.child.oracle.exact(state, this.limits);
    return Knowledge.of(this.child, "box", this.request.domain).valueAt(state, solve);
  }

  /** The least `pi·z + pi0·cost` over the copy domain. The points found are remembered. */
  support(pi: Float64Array, pi0: number): Support {
    const support =
      unlessTroubled(() => this.child.oracle.support(pi, pi0, this.copyDomain, this.limits)) ?? NO_SUPPORT;
    // An engine's word that a MILP is infeasible comes without proof, and one known point refutes it.
    if (support.bound === Infinity && this.knowledge.points.length > 0) return NO_SUPPORT;
    for (const point of support.points) this.knowledge.add(point);
    return support;
  }

  /** Solves a family's own program within the limits. Without a point, its objective is Infinity. */
  solve(program: Program, defaults?: LpLimits): Pick<Answer, "objective" | "bound" | "primal"> {
    const answer = unlessTroubled(() => solveOnce(program, this.request.engines, { ...defaults, ...this.limits }));
    if (answer?.status === "optimal" || answer?.status === "limit") return answer;
    return { objective: Infinity, bound: -Infinity, primal: new Float64Array(0) };
  }

  /** The cut `pi·x + pi0·theta >= rhs`. An infinite right side means that no state will do. */
  cut(pi: Float64Array, pi0: number, rhs: number): LinearCut {
    if (rhs === Infinity) return { kind: "linear", child: this.index, pi: new Float64Array(pi.length), pi0: 0, rhs: 1 };
    return { kind: "linear", child: this.index, pi, pi0, rhs };
  }
}

function copyDomainOf(request: CutRequest, kind: CopyKind): CopyDomain {
  const domain: CopyDomain = kind.endsWith("parent") ? request.parentDomain() : request.domain;
  if (!kind.startsWith("relaxed")) return domain;
  const { within } = domain;
  const program = within && { ...within.program, integer: new Uint8Array(within.program.integer.length) };
  return {
    ...domain,
    integer: new Uint8Array(domain.integer.length),
    ...(within && program && { within: { ...within, program } }),
  };
}
