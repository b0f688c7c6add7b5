import type { Branch } from "@recourse/core";

/** The tour takes outcomes² × symbols steps, and is not worth more than this. */
const MOST_TOUR_WORK = 2e6;

/** Orders branches by node, and within a node so that each outcome resembles the last and needs few pivots. */
export function solveOrder(branches: readonly Branch[]): Int32Array {
  const order = Int32Array.from(branches.keys());
  const totals = branches.map(({ values }) =>
    values.reduce((total, value) => total + (Number.isFinite(value) ? value : 0), 0),
  );
  for (let start = 0, end = 1; start < order.length; start = end++) {
    while (end < order.length && branches[end].node === branches[start].node) end++;
    const outcomes = order.subarray(start, end).sort((first, second) => totals[first] - totals[second]);
    if (outcomes.length ** 2 * branches[start].values.length <= MOST_TOUR_WORK)
      nearestNeighbourTour(outcomes, branches);
  }
  return order;
}

function nearestNeighbourTour(order: Int32Array, branches: readonly Branch[]): void {
  for (let position = 1; position < order.length; position++) {
    const last = branches[order[position - 1]].values;
    let nearest = position;
    let leastDistance = Infinity;
    for (let candidate = position; candidate < order.length; candidate++) {
      const { values } = branches[order[candidate]];
      let distance = 0;
      for (let symbol = 0; symbol < values.length; symbol++) distance += Math.abs(values[symbol] - last[symbol]);
      if (distance < leastDistance) {
        nearest = candidate;
        leastDistance = distance;
      }
    }
    [order[position], order[nearest]] = [order[nearest], order[position]];
  }
}
