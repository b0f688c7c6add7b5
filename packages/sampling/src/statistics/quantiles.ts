import { checkNumber, OptionError } from "@recourse/core";
import { betaLogit, betaTail, normalPoint, normalTail } from "./special.js";

/** Beyond this, the first term of Fisher's expansion around the normal is more accurate than the beta function. */
const MANY_DEGREES = 1e6;

/** The probability that a standard normal is at most `x`. */
export function normalCdf(x: number): number {
  return normalTail(checkPoint("normalCdf()", x), "below");
}

/** The `p`-quantile of the standard normal. */
export function normalQuantile(p: number): number {
  return normalPoint(checkNumber("normalQuantile(): p", p, { above: 0, below: 1 }), "below");
}

/** The probability that Student's t with `df` degrees of freedom is at most `x`. */
export function studentCdf(x: number, df: number): number {
  checkPoint("studentCdf()", x);
  checkNumber("studentCdf(): df", df, { above: 0 });
  if (df > MANY_DEGREES) return normalTail(Math.abs(x) > 40 ? x : x - (x ** 3 + x) / (4 * df), "below");
  // df / (df + T²) follows the beta law with parameters df / 2 and 1 / 2.
  const tail = betaTail(df / 2, 0.5, Math.log(df / x ** 2), "below") / 2;
  return x < 0 ? tail : 1 - tail;
}

/** The `p`-quantile of Student's t with `df` degrees of freedom. */
export function studentQuantile(p: number, df: number): number {
  checkNumber("studentQuantile(): p", p, { above: 0, below: 1 });
  checkNumber("studentQuantile(): df", df, { above: 0 });
  if (p === 0.5) return 0;
  if (df > MANY_DEGREES) {
    const z = normalPoint(p, "below");
    return z + (z ** 3 + z) / (4 * df);
  }
  const logit = betaLogit(df / 2, 0.5, 2 * Math.min(p, 1 - p), "below");
  return Math.sign(p - 0.5) * Math.sqrt(df) * Math.exp(-logit / 2);
}

function checkPoint(place: string, x: number): number {
  if (typeof x === "number" && !Number.isNaN(x)) return x;
  throw new OptionError(`${place}: x must be a number; got ${String(x)}.`);
}
