import { futureWeight, type Problem, type Program, ProgramDraft } from "@recourse/core";
import { addRow, scaled, type Term } from "../linear-form.js";
import { isPoint, type Region } from "../sets/regions.js";
import { type Slopes, uncertainProgram } from "../uncertain-rows.js";
import { addRule, originOf, type Rule } from "./rules.js";

/** The LP that chooses the best affine rules, and the rule of each column of each node. */
export interface RuleProgram {
  readonly program: Program;
  readonly rules: readonly (readonly Rule[])[];
}

/** `Σ weight · rule + Σ slopes · symbols`, in the making. */
class RuleSum {
  private readonly constant: Term[] = [];
  private readonly slopes = new Map<Region, { terms: Term[]; number: number }[]>();
  private number = 0;

  addRule({ constant, slopes }: Rule, weight: number): void {
    if (weight === 0) return;
    this.constant.push([constant, weight]);
    for (const [region, coefficients] of slopes) {
      for (const [entry, slope] of this.slopesIn(region).entries())
        slope.terms.push(...scaled(coefficients[entry], weight));
    }
  }

  addSymbols(regions: readonly Region[], slopes: Slopes, weight: number): void {
    for (const region of regions) {
      const origin = originOf(region);
      for (const [entry, symbol] of region.factor.symbols.entries()) {
        const slope = weight * (slopes.get(symbol) ?? 0);
        this.number += slope * origin[entry];
        if (slope !== 0 && !isPoint(region.extent)) this.slopesIn(region)[entry].number += slope;
      }
    }
  }

  /** Keeps the sum between two limits whatever happens, by making it equal to a rule that stays there. */
  constrain(draft: ProgramDraft, lower: number, upper: number): void {
    // In a flat set, a sum may be constant although its coefficients are not zero.
    const flat = lower === upper && [...this.slopes.keys()].some(mayBeFlat);
    if (flat) this.copy().constrain(draft, lower, Infinity);
    this.addRule(addRule(draft, this.slopes.keys(), flat ? -Infinity : lower, upper), -1);
    addRow(draft, this.constant, -this.number, -this.number);
    for (const { terms, number } of [...this.slopes.values()].flat()) addRow(draft, terms, -number, -number);
  }

  private copy(): RuleSum {
    const copy = new RuleSum();
    copy.constant.push(...this.constant);
    copy.number = this.number;
    for (const [region, slopes] of this.slopes)
      copy.slopes.set(
        region,
        slopes.map(({ terms, number }) => ({ terms: [...terms], number })),
      );
    return copy;
  }

  private slopesIn(region: Region): { terms: Term[]; number: number }[] {
    const slopes = this.slopes.get(region) ?? Array.from(region.factor.symbols, () => ({ terms: [], number: 0 }));
    this.slopes.set(region, slopes);
    return slopes;
  }
}

/** Writes every decision of a linear graph as an affine function of the outcomes of its last `memory` stages. */
export function ruleProgram(problem: Problem, regions: readonly (readonly Region[])[], memory: number): RuleProgram {
  const draft = new ProgramDraft();
  const total = new RuleSum();
  const rules: Rule[][] = [];
  let incoming = Array.from(problem.initialState, (level) => addRule(draft, [], level, level));
  let discount = futureWeight(problem);
  for (const [index, node] of problem.nodes.entries()) {
    const { model } = node;
    const { lower, upper, rows, offsetSlopes } = uncertainProgram(model, model, new Set(model.symbols.keys()));
    const seen = regions
      .slice(Math.max(0, index + 1 - memory), index + 1)
      .flatMap((list) => list.filter(({ extent }) => !isPoint(extent)));
    const own = Array.from(model.cost, (cost, column) => {
      const rule =
        incoming[model.incoming.columns.indexOf(column)] ?? addRule(draft, seen, lower[column], upper[column]);
      total.addRule(rule, discount * cost);
      return rule;
    });
    for (const row of rows) {
      const sum = new RuleSum();
      for (let entry = 0; entry < row.columns.length; entry++) sum.addRule(own[row.columns[entry]], row.values[entry]);
      sum.addSymbols(regions[index], row.slopes, -1);
      sum.constrain(draft, row.lower, row.upper);
    }
    total.addSymbols(regions[index], offsetSlopes, discount);
    draft.offset += discount * model.offset;
    rules.push(own);
    incoming = Array.from(model.outgoing.columns, (column) => own[column]);
    discount *= futureWeight(problem, node);
  }
  const worst = addRule(draft, [], -Infinity, Infinity);
  draft.cost[worst.constant] = 1;
  total.addRule(worst, -1);
  total.constrain(draft, -Infinity, 0);
  return { program: draft.finish(), rules };
}

function mayBeFlat({ set, extent }: Region): boolean {
  return (
    set.kind === "vertices" || set.kind === "polytope" || extent.lower.some((end, entry) => end === extent.upper[entry])
  );
}
