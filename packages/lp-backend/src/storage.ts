type NumberArray = Float64Array | Int32Array | Uint8Array;

/** `array` itself if it holds `length` entries, or else a copy with room to spare. */
export function withRoom<Array extends NumberArray>(array: Array, length: number): Array {
  if (length <= array.length) return array;
  const Constructor = array.constructor as new (length: number) => Array;
  const larger = new Constructor(Math.max(length, Math.ceil(1.5 * array.length)));
  larger.set(array);
  return larger;
}

/** The rows or the columns of a sparse matrix in flat arrays. A line that outgrows its place moves to the end. */
export class SparseLines {
  count = 0;
  starts: Int32Array;
  ends: Int32Array;
  indices: Int32Array;
  values: Float64Array;
  private limits: Int32Array;
  private used = 0;

  constructor(lines: number, entries: number) {
    this.starts = new Int32Array(lines);
    this.ends = new Int32Array(lines);
    this.limits = new Int32Array(lines);
    this.indices = new Int32Array(entries);
    this.values = new Float64Array(entries);
  }

  /** Appends an empty line with room for `room` entries. */
  addLine(room: number): void {
    const line = this.count++;
    this.starts = withRoom(this.starts, this.count);
    this.ends = withRoom(this.ends, this.count);
    this.limits = withRoom(this.limits, this.count);
    this.starts[line] = this.ends[line] = this.reserve(room);
    this.limits[line] = this.used;
  }

  /** Appends an entry whose index the line does not hold yet. */
  push(line: number, index: number, value: number): void {
    if (this.ends[line] === this.limits[line]) this.relocate(line);
    const entry = this.ends[line]++;
    this.indices[entry] = index;
    this.values[entry] = value;
  }

  /** Sets an entry and returns its former value. */
  set(line: number, index: number, value: number): number {
    const entry = this.find(line, index);
    if (entry < 0) {
      this.push(line, index, value);
      return 0;
    }
    const former = this.values[entry];
    this.values[entry] = value;
    return former;
  }

  /** Removes an entry that the line holds, and moves the last one into its place. */
  remove(line: number, index: number): void {
    const entry = this.find(line, index);
    const last = --this.ends[line];
    this.indices[entry] = this.indices[last];
    this.values[entry] = this.values[last];
  }

  clear(line: number): void {
    this.ends[line] = this.starts[line];
  }

  private find(line: number, index: number): number {
    for (let entry = this.ends[line] - 1; entry >= this.starts[line]; entry--) {
      if (this.indices[entry] === index) return entry;
    }
    return -1;
  }

  private reserve(room: number): number {
    const start = this.used;
    this.used += room;
    this.indices = withRoom(this.indices, this.used);
    this.values = withRoom(this.values, this.used);
    return start;
  }

  private relocate(line: number): void {
    const length = this.ends[line] - this.starts[line];
    const start = this.reserve(2 * length + 2);
    this.indices.copyWithin(start, this.starts[line], this.ends[line]);
    this.values.copyWithin(start, this.starts[line], this.ends[line]);
    this.starts[line] = start;
    this.ends[line] = start + length;
    this.limits[line] = this.used;
  }
}
