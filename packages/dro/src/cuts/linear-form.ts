import {
  type AvarTerm,
  type Branch,
  type LinearForm,
  type RiskMeasure,
  type Row,
  UnsupportedError,
} from "@recourse/core";
import type { Polytope } from "../ambiguity/ambiguity-set.js";
import { dualise } from "../ambiguity/dualise.js";

/** The measure's own linear form, or that of its AVaRs. Refuses a measure that has neither. */
export function linearFormOf(risk: RiskMeasure, branches: readonly Branch[]): LinearForm {
  const terms = branches.length === 1 ? [{ weight: 1, tail: 0 }] : risk.avarTerms;
  if (terms) return dualise(avarPolytope(terms, branches), branches.length);
  if (risk.linearForm) return risk.linearForm(branches);
  throw new UnsupportedError(
    `${risk.name} has no linear form, so it cannot be dualised inside a stage's LP. Use the variant "single" or "multi".`,
  );
}

/** Each term spreads its weight over the branches, with at most `1 / tail` times their share on any. */
function avarPolytope(terms: readonly AvarTerm[], branches: readonly Branch[]): Polytope {
  const rows = terms.flatMap(({ weight, tail }, term): Row[] => {
    const columns = branches.map((_, branch) => term * branches.length + branch);
    const caps = columns.map((column, branch) => ({
      columns: [column],
      values: [1],
      lower: -Infinity,
      upper: (weight * branches[branch].probability) / tail,
    }));
    return [{ columns, values: columns.map(() => 1), lower: weight, upper: weight }, ...(tail > 0 ? caps : [])];
  });
  return { targets: terms.flatMap(() => [...branches.keys()]), rows };
}
