import cephes from "cephes";

// Cephes is WebAssembly. It throws where a result underflows, so those arguments are answered here.
await cephes.compiled;

/** Which tail a probability belongs to. Asking for the smaller one keeps its relative accuracy. */
export type Side = "below" | "above";

const LEAST_EXPONENT = -700;

/** The standard normal's mass on one side of `x`. */
export function normalTail(x: number, side: Side): number {
  const signed = side === "below" ? x : -x;
  if (Math.abs(signed) > 37.5) return signed < 0 ? 0 : 1;
  return cephes.ndtr(signed);
}

/** The point with standard normal mass `p` on one side, for `p` strictly between 0 and 1. */
export function normalPoint(p: number, side: Side): number {
  return side === "below" ? cephes.ndtri(p) : -cephes.ndtri(p);
}

/** Riemann's zeta function, above 1. */
export function zeta(exponent: number): number {
  return exponent > 60 ? 1 : cephes.zeta(exponent, 1);
}

/** The mass of the gamma law with scale 1 on one side of `x`. */
export function gammaTail(shape: number, x: number, side: Side): number {
  const inRange = x > 0 && shape * Math.log(x) - x - cephes.lgam(shape) > LEAST_EXPONENT;
  if (!inRange) return x > shape === (side === "below") ? 1 : 0;
  return side === "below" ? cephes.igam(shape, x) : cephes.igamc(shape, x);
}

/** The inverse of `gammaTail`. */
export function gammaPoint(shape: number, p: number, side: Side): number {
  const logGamma = cephes.lgam(shape);
  const logarithm = invertLogConcave(p, side, Math.log(shape), {
    tail: (t, tailSide) => gammaTail(shape, Math.exp(t), tailSide),
    logDensity: (t) => shape * t - Math.exp(t) - logGamma,
  });
  return Math.exp(logarithm);
}

/** The mass of the beta law on one side of the point whose log-odds are `logit`. Log-odds resolve both ends. */
export function betaTail(alpha: number, beta: number, logit: number, side: Side): number {
  const x = 1 / (1 + Math.exp(-logit));
  const nearZero = x < (alpha + 1) / (alpha + beta + 2);
  const outer = nearZero ? cephes.incbet(alpha, beta, x) : cephes.incbet(beta, alpha, 1 / (1 + Math.exp(logit)));
  return nearZero === (side === "below") ? outer : 1 - outer;
}

/** The inverse of `betaTail`, as log-odds. */
export function betaLogit(alpha: number, beta: number, p: number, side: Side): number {
  const logBeta = cephes.lgam(alpha) + cephes.lgam(beta) - cephes.lgam(alpha + beta);
  return invertLogConcave(p, side, Math.log(alpha / beta), {
    tail: (t, tailSide) => betaTail(alpha, beta, t, tailSide),
    logDensity: (t) => -alpha * Math.log1p(Math.exp(-t)) - beta * Math.log1p(Math.exp(t)) - logBeta,
  });
}

interface LogConcaveLaw {
  tail(t: number, side: Side): number;
  logDensity(t: number): number;
}

/**
 * Newton's method on the logarithm of the smaller tail. That is concave, so it converges from any start.
 * Cephes' own inverses cover one tail only, and throw when they lose precision.
 */
function invertLogConcave(p: number, side: Side, start: number, law: LogConcaveLaw): number {
  if (p > 0.5) return invertLogConcave(1 - p, side === "below" ? "above" : "below", start, law);
  const target = Math.log(p);
  let point = start;
  let step = 0;
  for (let iteration = 0; iteration < 200; iteration++) {
    const logTail = Math.log(law.tail(point + step, side));
    const next = (target - logTail) * Math.exp(logTail - law.logDensity(point + step));
    if (Number.isFinite(next)) {
      point += step;
      step = side === "below" ? next : -next;
      if (Math.abs(target - logTail) < 1e-8) return point + step;
    } else {
      // The step overshot to where the tail underflows.
      step /= 2;
    }
  }
  return point;
}
