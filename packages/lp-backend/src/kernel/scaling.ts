import type { Program } from "@recourse/core";

const PASSES = 4;

/** The power of two nearest to a positive number. Scaling by it loses no digits. */
export function powerOfTwo(value: number): number {
  return 2 ** Math.round(Math.log2(value));
}

/** Column factors that bring the matrix entries towards 1, by alternating geometric means over rows and columns. */
export function columnScales({ matrix, cost }: Program): Float64Array {
  const { starts, columns, values } = matrix;
  const scales = new Float64Array(cost.length).fill(1);
  const smallest = new Float64Array(cost.length);
  const largest = new Float64Array(cost.length);
  for (let pass = 0; pass < PASSES; pass++) {
    smallest.fill(Infinity);
    largest.fill(0);
    for (let row = 0; row + 1 < starts.length; row++) {
      const rowMean = geometricMiddle(matrix, row, scales);
      for (let entry = starts[row]; entry < starts[row + 1]; entry++) {
        if (values[entry] === 0) continue;
        const size = Math.abs(values[entry]) / rowMean;
        smallest[columns[entry]] = Math.min(smallest[columns[entry]], size);
        largest[columns[entry]] = Math.max(largest[columns[entry]], size);
      }
    }
    for (let column = 0; column < scales.length; column++) {
      if (largest[column] > 0) scales[column] = 1 / Math.sqrt(smallest[column] * largest[column]);
    }
  }
  return scales.map(powerOfTwo);
}

function geometricMiddle({ starts, columns, values }: Program["matrix"], row: number, scales: Float64Array): number {
  let smallest = Infinity;
  let largest = 0;
  for (let entry = starts[row]; entry < starts[row + 1]; entry++) {
    const size = Math.abs(values[entry]) * scales[columns[entry]];
    if (size === 0) continue;
    smallest = Math.min(smallest, size);
    largest = Math.max(largest, size);
  }
  return Math.sqrt(smallest * largest);
}
