import { AT_UPPER, BASIC, PIVOT_TOLERANCE, type Tableau } from "./tableau.js";

/**
 * Rebuilds the inverse, the values and the reduced costs from the statuses alone. Basic variables that would make the
 * basis singular become nonbasic, and slacks fill the gaps.
 */
export function refactorise(tableau: Tableau): void {
  const { rowCount, variableCount, status, slack, basic, position, columns } = tableau;
  tableau.inverse.reset(rowCount);
  position.fill(-1);
  for (let row = 0; row < rowCount; row++) {
    basic[row] = slack[row];
    position[slack[row]] = row;
  }
  // Singleton columns first: they cause no fill, and leave fewer pivots to choose from.
  for (const singletons of [true, false]) {
    for (let variable = 0; variable < variableCount; variable++) {
      const isSingleton = columns.ends[variable] - columns.starts[variable] === 1;
      if (status[variable] === BASIC && position[variable] < 0 && isSingleton === singletons)
        pivotIn(tableau, variable);
    }
  }
  for (let row = 0; row < rowCount; row++) status[basic[row]] = BASIC;
  tableau.value.fill(0);
  for (let variable = 0; variable < variableCount; variable++) {
    if (position[variable] < 0) tableau.rest(variable, status[variable] === AT_UPPER);
  }
  // The second pass is a step of iterative refinement.
  tableau.correctValues();
  tableau.correctValues();
  tableau.computeReducedCosts();
  tableau.age = 0;
}

/** Replaces the slack, among those meant to be nonbasic, that gives the largest pivot. */
function pivotIn(tableau: Tableau, variable: number): void {
  const { pivotColumn, basic, status, rowCount } = tableau;
  tableau.computePivotColumn(variable);
  let best = -1;
  let largest = PIVOT_TOLERANCE;
  for (let position = 0; position < rowCount; position++) {
    const size = Math.abs(pivotColumn[position]);
    if (size > largest && status[basic[position]] !== BASIC) {
      best = position;
      largest = size;
    }
  }
  if (best < 0) return;
  tableau.position[basic[best]] = -1;
  tableau.enter(variable, best);
  tableau.inverse.pivot(best, pivotColumn);
}
