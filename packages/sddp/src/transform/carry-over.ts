import { CutPool, type Encoding, type Row, type StateMap, type ValueFunction, type Visit } from "@recourse/core";

/** Rewrites value functions in an encoding's states, with every value unchanged. Those it leaves alone are kept. */
export function carryOver(valueFunctions: readonly ValueFunction[], encoding: Encoding): ValueFunction[] {
  return valueFunctions.map((model, node) => {
    const map = encoding.stateMap(node);
    if (map === undefined) return model;
    const dimension = encoding.problem.nodes[node].model.outgoing.columns.length;
    return {
      ...model,
      columns: [...model.columns],
      rows: model.rows.map((row) => carriedRow(row, map, dimension)),
      pools: model.pools.map((pool) => carriedPool(pool, map, dimension)),
    };
  });
}

/** A visit in an encoding's states. */
export function carriedVisit({ node, state }: Visit, encoding: Encoding): Visit {
  return { node, state: (node >= 0 && encoding.stateMap(node)?.carry(state)) || state };
}

function carriedPool(pool: CutPool, map: StateMap, dimension: number): CutPool {
  const carried = new CutPool(dimension, pool.column);
  const slope = new Float64Array(dimension);
  for (let cut = 0; cut < pool.count; cut++) {
    const shift = substitute(pool.slope(cut), map, slope);
    carried.add(pool.intercept(cut) + shift, slope, map.carry(pool.trialStates[cut]));
  }
  carried.selection = pool.selection;
  return carried;
}

function carriedRow(row: Row, map: StateMap, dimension: number): Row {
  const before = map.substitutions.length;
  const [onOldStates, onStates] = [new Float64Array(before), new Float64Array(dimension)];
  const [columns, values]: number[][] = [[], []];
  for (const [entry, column] of Array.from(row.columns).entries()) {
    if (column < before) onOldStates[column] = row.values[entry];
    else {
      columns.push(column - before + dimension);
      values.push(row.values[entry]);
    }
  }
  const shift = substitute(onOldStates, map, onStates);
  const states = [...onStates.keys()].filter((state) => onStates[state] !== 0);
  return {
    columns: [...states, ...columns],
    values: [...states.map((state) => onStates[state]), ...values],
    lower: row.lower - shift,
    upper: row.upper - shift,
  };
}

/** Writes a linear function of the old states as one of the new, and returns its constant. */
function substitute(old: Float64Array, { substitutions }: StateMap, slope: Float64Array): number {
  slope.fill(0);
  let shift = 0;
  for (let state = 0; state < old.length; state++) {
    const { constant, entries, weights } = substitutions[state];
    shift += old[state] * constant;
    for (let term = 0; term < entries.length; term++) slope[entries[term]] += old[state] * weights[term];
  }
  return shift;
}
