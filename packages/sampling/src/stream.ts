import { checkNumber, OptionError, type Stream } from "@recourse/core";
import alea, { type Alea, type AleaState } from "seedrandom/lib/alea.js";

/** Where a stream stands, as plain JSON. */
export interface StreamState {
  /** Four 32-bit words made from the seed and the names. Derived streams depend on these alone. */
  readonly key: readonly number[];
  /** The generator's three fractions and its carry. */
  readonly position: readonly number[];
}

/** A stream that can be saved and continued. */
export interface ResumableStream extends Stream {
  derive(name: string | number): ResumableStream;
  state(): StreamState;
}

/** The stream of one name under one seed. Streams that differ in either are independent. */
export function createStream(seed: number, name: string): ResumableStream {
  checkNumber("seed", seed, { integer: true });
  return new AleaStream(extendKey(extendKey(FIRST_KEY, seed), name));
}

/** Continues a stream from its `state()`. */
export function resumeStream(state: StreamState): ResumableStream {
  if (!isStreamState(state)) throw new OptionError("resumeStream() needs the unchanged result of a stream's state().");
  const [s0, s1, s2, c] = state.position;
  return new AleaStream([...state.key], alea(0, { state: { s0, s1, s2, c } }));
}

/** The first 128 bits of the fractional part of π. */
const FIRST_KEY = [0x243f6a88, 0x85a308d3, 0x13198a2e, 0x03707344];
const ALEA_MULTIPLIER = 2091639;
const WORD = 2 ** 32;

class AleaStream implements ResumableStream {
  private readonly key: readonly number[];
  /** Made at the first draw, since many streams only serve to derive others. */
  private generator: Alea | undefined;

  constructor(key: readonly number[], generator?: Alea) {
    this.key = key;
    this.generator = generator;
  }

  next(): number {
    const generator = this.generator ?? this.start();
    let uniform = generator.double();
    while (uniform === 0) uniform = generator.double();
    return uniform;
  }

  derive(name: string | number): ResumableStream {
    return new AleaStream(extendKey(this.key, name));
  }

  state(): StreamState {
    const { s0, s1, s2, c } = (this.generator ?? this.start()).state();
    return { key: [...this.key], position: [s0, s1, s2, c] };
  }

  private start(): Alea {
    this.generator = alea(0, { state: firstPosition(this.key) });
    return this.generator;
  }
}

/** Alea's own seeding passes through 32 bits, so that a million streams would hold equal pairs. The key has 128. */
function firstPosition(key: readonly number[]): AleaState {
  return { s0: key[0] / WORD, s1: key[1] / WORD, s2: key[2] / WORD, c: 1 + (key[3] % (ALEA_MULTIPLIER - 2)) };
}

/** Hashes a name into a key. Its type and length go in first, so that no two lists of names read the same. */
function extendKey(key: readonly number[], name: string | number): number[] {
  if (typeof name !== "string" && typeof name !== "number") {
    throw new OptionError(`A stream's name must be a string or a number; got ${typeof name}.`);
  }
  const text = String(name);
  lanes.set(key);
  absorb(2 * text.length + (typeof name === "number" ? 1 : 0));
  for (let index = 0; index < text.length; index++) absorb(text.charCodeAt(index));
  absorb(-1);
  return key.map((word, lane) => (word + lanes[lane]) >>> 0);
}

const lanes = new Int32Array(4);

/** Four of ChaCha's quarter-rounds, after which every bit of the lanes depends on every bit of `word`. */
function absorb(word: number): void {
  lanes[0] ^= word;
  for (let round = 0; round < 4; round++) {
    addXorRotate(0, 1, 3, 16);
    addXorRotate(2, 3, 1, 12);
    addXorRotate(0, 1, 3, 8);
    addXorRotate(2, 3, 1, 7);
  }
}

function addXorRotate(sum: number, addend: number, target: number, bits: number): void {
  lanes[sum] += lanes[addend];
  const mixed = lanes[target] ^ lanes[sum];
  lanes[target] = (mixed << bits) | (mixed >>> (32 - bits));
}

function isStreamState(state: StreamState): boolean {
  if (![state?.key, state?.position].every((list) => Array.isArray(list) && list.length === 4)) return false;
  const isBelow = (value: number, limit: number): boolean => Number.isInteger(value) && value >= 0 && value < limit;
  const fractions = state.position.slice(0, 3);
  return (
    state.key.every((word) => isBelow(word, WORD)) &&
    fractions.every((fraction) => typeof fraction === "number" && isBelow(fraction * WORD, WORD)) &&
    isBelow(state.position[3], ALEA_MULTIPLIER) &&
    state.position.some((value) => value > 0)
  );
}
