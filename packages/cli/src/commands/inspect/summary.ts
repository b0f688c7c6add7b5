import type { Traits } from "@recourse/core";
import { count, counted, paragraphs, table } from "../../text.js";
import type { Range } from "./scaling.js";
import type { StageSize, Survey } from "./survey.js";

const SIZES = ["nodes", "rows", "columns", "integers", "entries", "states", "symbols", "outcomes"] as const;
const MOST_STATES = 12;

/** A survey for people. */
export function describeSurvey(survey: Survey): string {
  const { name, sense, traits, states, ranges, worstRows, methods, auto } = survey;
  const scenarios = `${countOf(traits.scenarios, traits)} scenario${traits.scenarios === 1 ? "" : "s"}`;
  const rest = states.length > MOST_STATES ? ` and ${count(states.length - MOST_STATES)} more` : "";
  const rangeRows = Object.entries(ranges).map(([part, range]) => [part, describeRange(range)]);
  const rowRows = worstRows.map((worst) => [worst.row, worst.node, describeRange(worst)]);
  const methodRows = methods.map((method) => [
    method.name,
    method.applies ? "applies" : `does not apply: ${method.obstacles.join("; ")}`,
  ]);
  return paragraphs(
    [`${name}: ${sense}imise over ${counted(traits.stages, "stage")}, ${scenarios}, ${traits.graph} graph.`],
    table([["stage", ...SIZES], ...stageRows(survey.stages, traits)], "  "),
    [
      `States: ${states.slice(0, MOST_STATES).join(", ") || "none"}${rest}`,
      `Traits: ${traitWords(traits).join(", ")}`,
      `Extensive form: ${describeExtensive(survey)}`,
    ],
    ["Sizes of the coefficients:", ...table(rangeRows, "  ")],
    rowRows.length > 0 ? ["Rows whose entries differ most:", ...table(rowRows, "  ")] : [],
    ["Methods:", ...table(methodRows, "  ")],
    ["Without flags, solve says:", ...auto.reasons.map((reason) => `  ${reason}`)],
  );
}

/** Stages that follow each other with the same sizes share a row. */
function stageRows(stages: readonly StageSize[], traits: Traits): string[][] {
  const runs: { first: number; last: number; cells: string[] }[] = [];
  for (const size of stages) {
    const cells = SIZES.map((name) => countOf(size[name], traits));
    const run = runs.at(-1);
    if (run?.cells.join() === cells.join()) run.last = size.stage;
    else runs.push({ first: size.stage, last: size.stage, cells });
  }
  return runs.map(({ first, last, cells }) => [first === last ? `${first}` : `${first} to ${last}`, ...cells]);
}

function countOf(value: number, { finiteSupport, graph }: Traits): string {
  if (Number.isFinite(value)) return count(value);
  return finiteSupport && graph !== "cyclic" ? "over 1e308" : "infinitely many";
}

function traitWords(traits: Traits): string[] {
  return [
    traits.uncertaintySets ? "uncertainty sets" : traits.finiteSupport ? "finite support" : "infinite support",
    traits.stagewiseIndependent ? "stagewise independent" : "stagewise dependent",
    traits.deterministicFirstStage ? "deterministic first stage" : "random first stage",
    traits.fixedRecourse ? "fixed recourse" : "random recourse",
    traits.fixedTechnology ? "fixed technology" : "random technology",
    traits.randomCosts && "random costs",
    traits.randomBounds && "random bounds",
    traits.integer ? "integer variables" : "continuous variables",
    traits.integerStates && "integer states",
    traits.integerRecourse && "integer recourse",
    traits.nonlinear && "nonlinear terms",
    traits.quadratic && "quadratic costs",
  ].filter((word) => word !== false);
}

function describeExtensive({ extensive: { nodes, rows, columns, entries, bytes } }: Survey): string {
  if (!Number.isFinite(bytes)) return "too large to count";
  const sizes = [counted(nodes, "tree node"), counted(rows, "row"), counted(columns, "column")];
  return `${sizes.join(", ")}, ${counted(entries, "entry", "entries")}; about ${count(Math.ceil(bytes / 2 ** 20))} MiB to solve`;
}

function describeRange(range: Range | null): string {
  return range ? `${range.min.toExponential(1)} to ${range.max.toExponential(1)}` : "none";
}
