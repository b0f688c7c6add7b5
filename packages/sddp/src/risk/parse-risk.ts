import { expectation, OptionError, type RiskMeasure } from "@recourse/core";
import { avar, entropic, meanAvar, mixture, worstCase } from "./measures.js";

const MEASURES = new Map<string, (...parameters: number[]) => RiskMeasure>([
  ["expectation", expectation],
  ["avar", avar],
  ["cvar", avar],
  ["mean-avar", meanAvar],
  ["worst-case", worstCase],
  ["entropic", entropic],
]);

const FORMS =
  "expectation, avar:TAIL, mean-avar:LAMBDA,TAIL, worst-case, entropic:AVERSION, or a sum such as 0.5*expectation+0.5*avar:0.1";

/** Reads a risk measure from text such as `avar:0.1`. The `name` of every built-in measure reads back as itself. */
export function parseRisk(text: string): RiskMeasure {
  const terms = splitSum(text.replaceAll(/\s/g, "").toLowerCase());
  if (terms.length === 1 && !terms[0].includes("*")) return parseMeasure(terms[0], text);
  return mixture(
    ...terms.map((term): [number, RiskMeasure] => {
      const [, weight, measure] = /^([^*]+)\*(.+)$/.exec(term) ?? refuse(text);
      const inner = /^\((.*)\)$/.exec(measure)?.[1];
      return [parseNumber(weight, text), inner === undefined ? parseMeasure(measure, text) : parseRisk(inner)];
    }),
  );
}

function parseMeasure(term: string, text: string): RiskMeasure {
  const [name, ...parameters] = term.split(/[:,]/);
  const make = MEASURES.get(name);
  if (make?.length !== parameters.length) refuse(text);
  return make(...parameters.map((parameter) => parseNumber(parameter, text)));
}

function parseNumber(word: string, text: string): number {
  return word !== "" && Number.isFinite(Number(word)) ? Number(word) : refuse(text);
}

/** Splits at each plus sign that is outside parentheses and not part of an exponent. */
function splitSum(text: string): string[] {
  const terms = [""];
  let depth = 0;
  for (const character of text) {
    if (character === "(") depth++;
    if (character === ")") depth--;
    if (character === "+" && depth === 0 && !/\de$/.test(terms[terms.length - 1])) terms.push("");
    else terms[terms.length - 1] += character;
  }
  return terms;
}

function refuse(text: string): never {
  throw new OptionError(`"${text}" is not a built-in risk measure. Use ${FORMS}.`);
}
