import {
  type Distribution,
  type GaussianDistribution,
  isUncertaintySet,
  ModelError,
  noProbabilities,
  type ProbabilityLaw,
  type SampledDistribution,
  type Stream,
} from "@recourse/core";
import { normalPoint } from "../statistics/special.js";
import { type OutcomeTable, outcomeTable } from "./finite.js";
import { scalarPoint } from "./scalar.js";

/** A law, and where its components go in an outcome. */
export interface PlacedLaw {
  readonly law: Distribution;
  readonly symbols: Int32Array;
}

interface Part extends PlacedLaw {
  readonly law: ProbabilityLaw;
  /** Where this law's coordinates start in a point of the cube. */
  readonly coordinate: number;
  readonly table: OutcomeTable | undefined;
}

/** Whether a law has one outcome only. */
export function isCertain(law: Distribution): boolean {
  return law.kind === "finite" && law.probabilities.length === 1;
}

/** Numbers the components of some laws one after another. */
export function sideBySide(laws: readonly Distribution[]): PlacedLaw[] {
  let position = 0;
  return laws.map((law) => ({ law, symbols: new Int32Array(law.dimension).map(() => position++) }));
}

/** Turns points of the unit cube into joint outcomes of independent laws, by inversion. */
export class OutcomeWriter {
  /** The dimension of the cube. A user's sampler takes none of it, and reads the stream instead. */
  readonly coordinates: number;
  private readonly parts: Part[] = [];
  private readonly point: Float64Array;
  private readonly placeOf: (symbol: number) => string;

  /** `placeOf` names a symbol in messages. */
  constructor(laws: readonly PlacedLaw[], placeOf: (symbol: number) => string) {
    let coordinate = 0;
    for (const { law, symbols } of laws) {
      if (isUncertaintySet(law)) throw noProbabilities(placeOf(symbols[0]));
      const table = law.kind === "finite" && !isCertain(law) ? outcomeTable(law) : undefined;
      this.parts.push({ law, symbols, coordinate, table });
      coordinate += coordinatesOf(law);
    }
    this.coordinates = coordinate;
    this.point = new Float64Array(coordinate);
    this.placeOf = placeOf;
  }

  /** Writes an independent outcome from `values[start]` on. */
  draw(stream: Stream, values: Float64Array, start: number): void {
    for (let coordinate = 0; coordinate < this.coordinates; coordinate++) this.point[coordinate] = stream.next();
    this.write(this.point, 0, stream, values, start);
  }

  /** Writes the outcome of the point that begins at `points[from]`. */
  write(points: Float64Array, from: number, stream: Stream, values: Float64Array, start: number): void {
    for (const { law, symbols, coordinate, table } of this.parts) {
      if (law.kind === "finite") {
        const first = table ? table.outcomeAt(points[from + coordinate]) * law.dimension : 0;
        for (let entry = 0; entry < symbols.length; entry++) values[start + symbols[entry]] = law.values[first + entry];
      } else if (law.kind === "sampler") {
        this.writeSampled(law, symbols, stream, values, start);
      } else {
        if ("factors" in law) writeGaussian(law, symbols, points, from + coordinate, values, start);
        else values[start + symbols[0]] = scalarPoint(law, points[from + coordinate], "below");
        this.checkOverflow(law, symbols, values, start);
      }
    }
  }

  private writeSampled(
    law: SampledDistribution,
    symbols: Int32Array,
    stream: Stream,
    values: Float64Array,
    start: number,
  ): void {
    const drawn = law.draw(stream);
    const vector = typeof drawn === "number" ? [drawn] : drawn;
    if (typeof vector !== "object" || vector?.length !== law.dimension) {
      const got = typeof vector === "object" && vector?.length !== undefined ? vector.length : String(vector);
      throw new ModelError(
        `${this.placeOf(symbols[0])}: the sampler must return ${law.dimension} number(s); got ${got}. ` +
          "Return one for each component, and give their count as the second argument of sampler().",
      );
    }
    for (let entry = 0; entry < symbols.length; entry++) {
      if (!Number.isFinite(vector[entry])) {
        const place = this.placeOf(symbols[entry]);
        throw new ModelError(`${place}: the sampler returned ${String(vector[entry])}. Return finite numbers.`);
      }
      values[start + symbols[entry]] = vector[entry];
    }
  }

  private checkOverflow(law: Distribution, symbols: Int32Array, values: Float64Array, start: number): void {
    for (let entry = 0; entry < symbols.length; entry++) {
      if (Number.isFinite(values[start + symbols[entry]])) continue;
      const cure = law.kind.endsWith("lognormal") ? "Its parameters are those of the logarithm." : "Rescale it.";
      throw new ModelError(`${this.placeOf(symbols[entry])}: a draw from the ${law.kind} law overflowed. ${cure}`);
    }
  }
}

function coordinatesOf(law: Distribution): number {
  if (law.kind === "sampler" || isCertain(law)) return 0;
  return "factors" in law ? law.factors.length : 1;
}

function writeGaussian(
  { kind, mean, factors }: GaussianDistribution,
  symbols: Int32Array,
  points: Float64Array,
  from: number,
  values: Float64Array,
  start: number,
): void {
  for (let entry = 0; entry < symbols.length; entry++) values[start + symbols[entry]] = mean[entry];
  for (let factor = 0; factor < factors.length; factor++) {
    const z = normalPoint(points[from + factor], "below");
    const loadings = factors[factor];
    for (let entry = 0; entry < symbols.length; entry++) values[start + symbols[entry]] += z * loadings[entry];
  }
  if (kind === "multivariate-normal") return;
  for (const symbol of symbols) values[start + symbol] = Math.exp(values[start + symbol]);
}
