import type { Child, ChildPoint, ExactValue, StateDomain } from "@recourse/core";
import type { CopyKind } from "./options.js";

const MOST_POINTS = 500;
const MOST_VALUES = 1000;

/** What all families have found out about one child over one copy domain. It lives in the child's memory. */
export class Knowledge {
  /** The highest lower bound on the child's value over the domain, and the revision that it was found at. */
  floor: { value: number; revision: number } = { value: -Infinity, revision: -1 };
  private readonly child: Child;
  private readonly domain: StateDomain;
  private readonly pool = new Map<string, ChildPoint>();
  private readonly values = new Map<string, ExactValue>();
  private revision: number;

  /** Starts afresh if the domain has changed, as it may in a branch and cut. */
  static of(child: Child, kind: CopyKind, domain: StateDomain): Knowledge {
    const byKind = (child.memory.get(Knowledge) ?? {}) as Partial<Record<CopyKind, Knowledge>>;
    child.memory.set(Knowledge, byKind);
    const known = byKind[kind];
    byKind[kind] = known && sameBox(known.domain, domain) ? known : new Knowledge(child, domain);
    return byKind[kind];
  }

  private constructor(child: Child, { lower, upper, integer }: StateDomain) {
    this.child = child;
    this.domain = { lower: lower.slice(), upper: upper.slice(), integer: integer.slice() };
    this.revision = child.revision();
  }

  /** Feasible points, at their costs under the child's current cuts. */
  get points(): ChildPoint[] {
    this.refresh();
    return [...this.pool.values()];
  }

  /** Keeps the cheapest point at each copy, and forgets the points that have gone unseen for longest. */
  add(point: ChildPoint): void {
    this.refresh();
    const key = point.copy.join();
    const known = this.pool.get(key);
    this.pool.delete(key);
    const keepsKnown = known && (known.cost < point.cost || (known.cost === point.cost && known.decision));
    this.pool.set(key, keepsKnown ? known : point);
    trim(this.pool, MOST_POINTS);
  }

  /** The child's value at a state, solved only once between its cuts unless a limit stopped the solve. */
  valueAt(state: Float64Array, solve: () => ExactValue): ExactValue {
    this.refresh();
    const key = state.join();
    const value = this.values.get(key) ?? solve();
    if (value.bound >= value.incumbent - 1e-9 * Math.abs(value.bound) - 1e-12 || value.bound === Infinity) {
      this.values.set(key, value);
      trim(this.values, MOST_VALUES);
    }
    return value;
  }

  /** A point that has gone stale is too cheap, and would make the dual look solved before it is. */
  private refresh(): void {
    const { child, pool } = this;
    if (this.revision === child.revision()) return;
    this.revision = child.revision();
    this.values.clear();
    for (const [key, point] of pool) {
      const cost = child.reprice(point);
      if (Number.isFinite(cost)) pool.set(key, { ...point, cost });
      else pool.delete(key);
    }
  }
}

function trim(entries: Map<string, unknown>, most: number): void {
  if (entries.size > most) entries.delete(entries.keys().next().value as string);
}

function sameBox(first: StateDomain, second: StateDomain): boolean {
  return first.lower.every(
    (end, entry) =>
      end === second.lower[entry] &&
      first.upper[entry] === second.upper[entry] &&
      first.integer[entry] === second.integer[entry],
  );
}
