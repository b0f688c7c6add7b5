/** Tolerances stay this far below the smallest cost, however large the others are. */
const WIDEST_SPAN = 1e4;

/**
 * The size against which reduced costs are judged; 0 without costs. It is the largest cost, unless that would drown
 * the smallest, as a penalty of 1e9 does a holding cost of 0.001.
 */
export function costScale(costs: Float64Array, count: number): number {
  let largest = 0;
  let smallest = Infinity;
  for (let index = 0; index < count; index++) {
    const size = Math.abs(costs[index]);
    if (size > largest) largest = size;
    if (size < smallest && size > 0) smallest = size;
  }
  return Math.min(largest, WIDEST_SPAN * smallest);
}
