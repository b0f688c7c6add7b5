import {
  type Cut,
  type CutFamily,
  type CutRequest,
  checkChoice,
  checkNumber,
  checkOptionNames,
  type LinearCut,
  UnsupportedError,
  type Work,
} from "@recourse/core";
import { bendersCuts } from "@recourse/lp-backend";
import { stepwise } from "@recourse/sddip";
import { type ConjugacySetting, conjugacyCut } from "./conjugacy.js";
import { type ConjugacyCut, cutValue, type NonconvexCut } from "./kinds.js";
import type { Aim } from "./priced-child.js";
import { anchorOf, projectedCut } from "./projected.js";

/** Zhang and Sun's three settings of the conjugacy cut, or Füllner and Rebennack's projected Lagrangian cut. */
export type CutKind = "augmented" | "reverse-norm" | "linear" | "projected";

/** Every `CutKind`. */
export const CUT_KINDS: readonly CutKind[] = ["augmented", "reverse-norm", "linear", "projected"];

/** The finest binary approximation. A further bit would weigh less than a MILP can tell. */
export const MOST_BITS = 20;

/** The options of `nonconvexCuts`. */
export interface NonconvexCutOptions {
  /** The limit on the multipliers. Cuts hold for any, and are tight if it is an exact penalty. */
  readonly penalty: number;
  /** Defaults to "augmented". */
  readonly kind?: CutKind;
  /** First try Benders and strengthened Benders cuts, which need no binaries. Defaults to true. */
  readonly cheapCuts?: boolean;
  /** A visit gets no cut with kinks if the model is within this share of its value. Defaults to 1e-7. */
  readonly tolerance?: number;
  /** Of each continuous state, in the first projected cut. Defaults to 2. */
  readonly bits?: number;
  /** The bits that each node has reached, by its name. Pass one map to runs that go on from each other. */
  readonly precisions?: Map<string, number>;
}

type Settings = Required<Omit<NonconvexCutOptions, "precisions">> & Pick<NonconvexCutOptions, "precisions">;

/** What the cuts of one visit have to make up. */
interface Shortfall {
  readonly aims: readonly Aim[];
  /** The share of it that some values of the children make up. */
  closedBy(values: readonly number[]): number;
}

/** A cheap cut is enough if it makes up this share of the shortfall. */
const ENOUGH = 0.5;
/** A cut may miss this share of the shortfall, which makes it wider and its search shorter. */
const SLACK = 0.1;
/** A projected cut that makes up less at the trial state has its anchor too far off. */
const LEAST_PROGRESS = 0.25;

const benders = bendersCuts();

/** Cuts that close the gap on any bounded states, for `sddp` under `nonconvexCostToGo()`. */
export function nonconvexCuts(options: NonconvexCutOptions): CutFamily {
  const place = "nonconvexCuts()";
  checkOptionNames(place, options, ["penalty", "kind", "cheapCuts", "tolerance", "bits", "precisions"]);
  const settings: Settings = {
    penalty: checkNumber(`${place}: penalty`, options.penalty, { above: 0 }),
    kind: checkChoice(`${place}: kind`, options.kind ?? "augmented", CUT_KINDS),
    cheapCuts: options.cheapCuts ?? true,
    tolerance: checkNumber(`${place}: tolerance`, options.tolerance ?? 1e-7, { min: 0 }),
    bits: checkNumber(`${place}: bits`, options.bits ?? 2, { min: 1, max: MOST_BITS, integer: true }),
    precisions: options.precisions,
  };
  return {
    name: settings.kind,
    tight: settings.kind === "linear" ? "binary" : "always",
    needs: { states: "bounded" },
    generate: stepwise((request) => generate(request, settings)),
  };
}

function* generate(request: CutRequest, settings: Settings): Work<Cut[]> {
  const { kind, penalty, cheapCuts } = settings;
  const { state, children } = request;
  requireBounded(request);
  const tangents = benders.generate(request) as LinearCut[];
  const isPriced = tangents.length === children.length && tangents.every(({ pi0 }) => pi0 > 0);
  if (!isPriced || request.trialCostToGo("all") === -Infinity) return tangents;
  const cheap = cheapCuts ? tangents : [];
  const shortfall = yield* shortfallAt(request, settings.tolerance);
  if (shortfall === undefined) return cheap;
  const { aims, closedBy } = shortfall;
  if (cheapCuts && closedBy(children.map(({ oracle }) => oracle.relaxed(state).value)) >= ENOUGH) return cheap;
  const conjugate = (setting: ConjugacySetting): Work<ConjugacyCut[]> =>
    forEachChild(aims, (aim, child) => conjugacyCut(request, child, aim, setting, penalty));
  const lifted = cheapCuts ? yield* conjugate("strengthened") : [];
  const straight = [...cheap, ...lifted.map(asPlane)];
  if (cheapCuts && closedBy(lifted.map((cut) => cutValue(cut, state))) >= ENOUGH) return provedOnly(straight);
  const kinked = kind === "projected" ? yield* project(request, shortfall, settings) : yield* conjugate(kind);
  return provedOnly([...straight, ...kinked]);
}

function* forEachChild<Found>(aims: readonly Aim[], find: (aim: Aim, child: number) => Work<Found>): Work<Found[]> {
  const found: Found[] = [];
  for (const [child, aim] of aims.entries()) found.push(yield* find(aim, child));
  return found;
}

/** Undefined if the model is close enough to the children's values. */
function* shortfallAt(request: CutRequest, tolerance: number): Work<Shortfall | undefined> {
  const { state, children } = request;
  const values = new Float64Array(children.length);
  for (const [child, { oracle }] of children.entries()) {
    values[child] = oracle.exact(state, { gap: tolerance / 2 }).bound;
    yield;
  }
  const [trial, target] = [request.trialCostToGo("all"), request.aggregate(values)];
  const allowed = Math.max(tolerance, 1e-9) * Math.max(Math.abs(trial), 1e-3);
  if (!(target - trial > allowed)) return undefined;
  const slack = target < Infinity ? Math.max(allowed / 4, SLACK * (target - trial)) : allowed;
  return {
    aims: children.map(({ oracle }, child) => ({
      value: values[child],
      slack,
      slope: oracle.relaxed(state).slope.slice(),
    })),
    closedBy: (reached) => (request.aggregate(Float64Array.from(reached)) - trial) / (target - trial),
  };
}

/** Dynamic binary approximation: a node gains a bit whenever its cut would leave the forward pass where it is. */
function* project(request: CutRequest, { aims, closedBy }: Shortfall, settings: Settings): Work<NonconvexCut[]> {
  const { state, domain, children, node } = request;
  const { memory } = children[0];
  const precisions = settings.precisions ?? ((memory.get(settings) ?? new Map()) as Map<string, number>);
  memory.set(settings, precisions);
  for (let bits = precisions.get(node.name) ?? settings.bits; ; bits++) {
    precisions.set(node.name, bits);
    const anchor = anchorOf(state, domain, bits);
    const cuts = yield* forEachChild(aims, (aim, child) => {
      const value = children[child].oracle.exact(anchor.state).bound;
      return projectedCut(request, child, { ...aim, value }, anchor, settings.penalty);
    });
    const isOnGrid = anchor.state.every((value, entry) => Math.abs(value - state[entry]) <= 1e-9);
    const progress = closedBy(cuts.map((cut) => cutValue(cut, state)));
    if (bits >= MOST_BITS || isOnGrid || !(progress < LEAST_PROGRESS) || aims.some(isInfeasible)) return cuts;
  }
}

function isInfeasible({ value }: Aim): boolean {
  return value === Infinity;
}

/** A conjugacy cut without `rho` as the linear cut that it is. */
function asPlane({ child, centre, slope, value }: ConjugacyCut): LinearCut {
  const rhs = slope.reduce((rest, rate, state) => rest - rate * centre[state], value);
  return { kind: "linear", child, pi: slope.map((rate) => -rate), pi0: 1, rhs };
}

/** Leaves out what proved nothing. A child that is infeasible for every copy excludes all states. */
function provedOnly(cuts: readonly Cut[]): Cut[] {
  return cuts.flatMap((cut): Cut[] => {
    const level = cut.kind === "linear" ? cut.rhs : cut.kind === "conjugacy" ? cut.value : cut.intercept;
    if (level < Infinity) return level > -Infinity ? [cut] : [];
    const { length } = cut.kind === "linear" ? cut.pi : cut.kind === "conjugacy" ? cut.centre : cut.origin;
    return [{ kind: "linear", child: cut.child, pi: new Float64Array(length), pi0: 0, rhs: 1 }];
  });
}

function requireBounded({ node, domain }: CutRequest): void {
  const open = node.model.outgoing.names.find((_, state) => !(domain.upper[state] - domain.lower[state] < Infinity));
  if (open === undefined) return;
  throw new UnsupportedError(`Non-convex cuts need bounded states. Give "${open}" of ${node.name} a min and a max.`);
}
