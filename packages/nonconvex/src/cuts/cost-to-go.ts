import {
  type CostToGo,
  checkChoice,
  checkOptionNames,
  type Future,
  type StateDomain,
  type ValueFunction,
} from "@recourse/core";
import { addIfHigher, singleCut } from "@recourse/lp-backend";
import { type ConcaveFunction, concaveForm, cutValue, heightOf, type NonconvexCut, weightedSum } from "./kinds.js";
import { addKktRows, addSortedRows, type HingedFunction, tidied } from "./rows.js";

/** How a projected cut becomes rows: with its bits sorted by price, or through the paper's KKT conditions. */
export type Projection = "sorted" | "kkt";

/** The options of `nonconvexCostToGo`. */
export interface NonconvexCostToGoOptions {
  /** Defaults to "sorted". */
  readonly projection?: Projection;
}

/** A cut that has rows and binaries of its own. */
interface HeldCut {
  readonly cut: NonconvexCut;
  readonly form: ConcaveFunction;
}

interface NonconvexFunction extends HingedFunction {
  readonly held: HeldCut[];
  /** Where such cuts were found, those that have been dropped since included. */
  readonly trialStates: Float64Array[];
}

/** A cut counts only if it rises above the model by this share of its size. */
const LEAST_RISE = 1e-10;

const single = singleCut();

/**
 * One cost-to-go column for each node, above linear, conjugacy and projected cuts. The children's cuts are averaged with
 * the risk measure's weights. Each kink costs a binary, which all cuts that bend at that point share.
 */
export function nonconvexCostToGo(options: NonconvexCostToGoOptions = {}): CostToGo {
  checkOptionNames("nonconvexCostToGo()", options, ["projection"]);
  const projection = checkChoice("projection", options.projection ?? "sorted", ["sorted", "kkt"]);
  return {
    name: "nonconvex",
    initial: (future, floors) => withoutKinks(single.initial(future, floors), future.domain, []),
    add(model, future, cuts, state) {
      const linear = cuts.filter((cut) => cut.kind === "linear");
      let rose = single.add(model, future, linear, state);
      for (const kind of ["conjugacy", "projected"]) {
        const like = cuts.filter((cut): cut is NonconvexCut => cut.kind === kind);
        for (const cut of onWhole(like, future, state)) {
          rose = addCut(adopted(model, future.domain), cut, future.domain, state, projection) || rose;
        }
      }
      return rose;
    },
    evaluate: (model, _future, state, child) => (child === "all" ? lowerValue(model, state) : -Infinity),
  };
}

/** What a model of `nonconvexCostToGo` says of a state, before the discount. */
export function lowerValue(model: ValueFunction, state: Float64Array): number {
  const { held = [] } = model as NonconvexFunction;
  return held.reduce((most, { form }) => Math.max(most, heightOf(form, state)), linearValue(model, state));
}

/** The model as it is now. Later cuts do not reach it. */
export function frozen(model: ValueFunction): ValueFunction {
  const { columns, rows, pools, held = [] } = model as NonconvexFunction;
  const copy = { columns: [...columns], rows: [...rows], pools: pools.map((pool) => pool.frozen()), held: [...held] };
  return copy;
}

/** Level-1 selection: the model without the kinked cuts that are highest at no trial state. It takes over the pools. */
export function selected(model: ValueFunction, domain: StateDomain, projection: Projection): ValueFunction {
  const { held, trialStates } = model as NonconvexFunction;
  const kept = new Set<HeldCut>();
  for (const state of trialStates) {
    const heights = held.map(({ form }) => heightOf(form, state));
    const highest = Math.max(...heights);
    if (highest > linearValue(model, state)) kept.add(held[heights.lastIndexOf(highest)]);
  }
  if (kept.size === held.length) return model;
  const smaller = withoutKinks(model, domain, trialStates);
  for (const own of held.filter((candidate) => kept.has(candidate))) hold(smaller, own, domain, projection);
  return smaller;
}

/** A model that was saved, or made by `singleCut`, has only its rows. They stay in force, and new cuts join them. */
function adopted(model: ValueFunction, domain: StateDomain): NonconvexFunction {
  const { hinges, held, trialStates } = withoutKinks(model, domain, []);
  return ("held" in model ? model : Object.assign(model, { hinges, held, trialStates })) as NonconvexFunction;
}

function withoutKinks(model: ValueFunction, domain: StateDomain, trialStates: Float64Array[]): NonconvexFunction {
  const hinges = Array.from(domain.lower, () => []);
  return { columns: model.columns.slice(0, 1), rows: [], pools: model.pools, hinges, held: [], trialStates };
}

function linearValue({ columns, pools }: ValueFunction, state: Float64Array): number {
  return Math.max(columns[0].lower, pools[0].envelopeAt(state));
}

/** The cuts on all children, and the average of those on single ones if each has one. */
function onWhole(cuts: readonly NonconvexCut[], { branches, risk }: Future, state: Float64Array): NonconvexCut[] {
  const whole = cuts.filter((cut) => cut.child === "all");
  const byChild = new Map(cuts.map((cut) => [cut.child, cut]));
  const own = branches.flatMap((_, child) => byChild.get(child) ?? []);
  if (own.length < branches.length) return whole;
  const weights = new Float64Array(own.length);
  const values = Float64Array.from(own, (cut) => cutValue(cut, state));
  const penalty = risk.weigh(values, branches, weights);
  return [...whole, weightedSum(own, weights, penalty)];
}

function addCut(
  model: NonconvexFunction,
  cut: NonconvexCut,
  domain: StateDomain,
  state: Float64Array,
  projection: Projection,
): boolean {
  const form = tidied(concaveForm(cut), model, domain);
  const [height, before] = [heightOf(form, state), lowerValue(model, state)];
  // A stage problem holds the cost-to-go at zero until it has a floor or a linear cut.
  if (form.kinks.length === 0) return addIfHigher(model.pools[0], form, before, state, domain);
  if (before === -Infinity || height - LEAST_RISE * (Math.abs(height) + Math.abs(form.intercept)) <= before)
    return false;
  model.trialStates.push(state);
  hold(model, { cut, form }, domain, projection);
  return true;
}

function hold(model: NonconvexFunction, own: HeldCut, domain: StateDomain, projection: Projection): void {
  model.held.push(own);
  if (own.cut.kind === "projected" && projection === "kkt") addKktRows(model, own.cut);
  else addSortedRows(model, own.form, domain);
}
