import type { Stream } from "@recourse/core";
import { createStream } from "../stream.js";

/** Binary digits of each coordinate. */
export const DIGITS: number = 32;

const CANDIDATES = 16;

const directions: Uint32Array[] = [];
const polynomials = primitivePolynomials();
/** Every prefix of each axis' `leadingDigits`. */
const takenPrefixes = new Set<string>();

/** The direction numbers of one axis of Sobol's sequence, as 32-bit fractions. They are the same in every run. */
export function directionNumbers(axis: number): Uint32Array {
  while (directions.length <= axis) {
    const numbers =
      directions.length === 0
        ? Uint32Array.from({ length: DIGITS }, (_, index) => 2 ** (DIGITS - 1 - index))
        : chooseDirections(polynomials.next().value, createStream(directions.length, "sobol directions"));
    const digits = leadingDigits(numbers);
    for (let length = 1; length <= DIGITS; length++) takenPrefixes.add(digits.slice(0, length));
    directions.push(numbers);
  }
  return directions[axis];
}

/**
 * Any odd initial numbers give a Sobol sequence, but two axes whose first `m` leading digits agree put `2^m` points
 * in two quadrants. So this takes the candidate that parts from all earlier axes soonest.
 */
function chooseDirections(polynomial: number, stream: Stream): Uint32Array {
  const candidates = Array.from({ length: CANDIDATES }, () => extendDirections(polynomial, stream));
  const overlaps = candidates.map((numbers) => {
    const digits = leadingDigits(numbers);
    let length = 0;
    while (length < DIGITS && takenPrefixes.has(digits.slice(0, length + 1))) length++;
    return length;
  });
  return candidates[overlaps.indexOf(Math.min(...overlaps))];
}

function leadingDigits(numbers: Uint32Array): string {
  return numbers.map((number) => number >>> (DIGITS - 1)).join("");
}

/** Random odd initial numbers, continued by the polynomial's recurrence. */
function extendDirections(polynomial: number, stream: Stream): Uint32Array {
  const degree = degreeOf(polynomial);
  const numbers = new Uint32Array(DIGITS);
  for (let index = 0; index < degree; index++) {
    numbers[index] = (2 * Math.floor(stream.next() * 2 ** index) + 1) << (DIGITS - 1 - index);
  }
  for (let index = degree; index < DIGITS; index++) {
    numbers[index] = numbers[index - degree] >>> degree;
    for (let back = 1; back <= degree; back++) {
      if ((polynomial >> (degree - back)) & 1) numbers[index] ^= numbers[index - back];
    }
  }
  return numbers;
}

/** The primitive polynomials over GF(2) in ascending order, with the coefficient of `x^k` as bit `k`. */
export function* primitivePolynomials(): Generator<number, never> {
  for (let degree = 1; ; degree++) {
    const order = 2 ** degree - 1;
    const divisors = primeFactors(order).map((prime) => order / prime);
    for (let polynomial = order + 2; polynomial < 2 * (order + 1); polynomial += 2) {
      const isOne = (exponent: number): boolean => powerOfX(exponent, polynomial) === 1;
      if (isOne(order) && !divisors.some(isOne)) yield polynomial;
    }
  }
}

function degreeOf(polynomial: number): number {
  return 31 - Math.clz32(polynomial);
}

function powerOfX(exponent: number, modulus: number): number {
  let power = 1;
  for (let bit = degreeOf(exponent); bit >= 0; bit--) {
    power = multiply(power, power, modulus);
    if ((exponent >> bit) & 1) power = multiply(power, 0b10, modulus);
  }
  return power;
}

function multiply(first: number, second: number, modulus: number): number {
  const degree = degreeOf(modulus);
  let product = 0;
  for (let bit = degreeOf(second); bit >= 0; bit--) {
    product <<= 1;
    if (product >> degree) product ^= modulus;
    if ((second >> bit) & 1) product ^= first;
  }
  return product;
}

function primeFactors(number: number): number[] {
  const primes: number[] = [];
  for (let rest = number, divisor = 2; rest > 1; divisor++) {
    if (rest % divisor === 0) primes.push(divisor);
    while (rest % divisor === 0) rest /= divisor;
  }
  return primes;
}
