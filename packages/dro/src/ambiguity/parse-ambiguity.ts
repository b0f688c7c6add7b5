import type { RiskMeasure } from "@recourse/core";
import { parseRisk, type RiskSyntax } from "@recourse/sddp";
import { chiSquare, totalVariation } from "./divergences.js";
import { moments } from "./moments.js";
import { wasserstein } from "./wasserstein.js";

const SETS: readonly RiskSyntax[] = [
  { usage: "wasserstein:RADIUS[,NORM,ORDER]", make: (radius, norm, order) => wasserstein(radius, { norm, order }) },
  { usage: "moments:ORDER[,BAND]", make: (order, band) => moments(order, { band }) },
  { usage: "cross-moments:ORDER[,BAND]", make: (order, band) => moments(order, { band, cross: true }) },
  { usage: "moment-intervals:ORDER,ERRORS", make: (order, standardErrors) => moments(order, { standardErrors }) },
  {
    usage: "cross-moment-intervals:ORDER,ERRORS",
    make: (order, standardErrors) => moments(order, { standardErrors, cross: true }),
  },
  { usage: "total-variation:RADIUS", make: totalVariation },
  { usage: "chi-square:RADIUS", make: chiSquare },
];

/**
 * Reads an ambiguity set such as `wasserstein:0.5`, any risk measure that `parseRisk` reads, or a weighted sum of them.
 * The `name` of a set reads back as itself, unless the set holds a matrix, a function or another set.
 */
export function parseAmbiguity(text: string): RiskMeasure {
  return parseRisk(text, SETS);
}
