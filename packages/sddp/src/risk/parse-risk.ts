import { expectation, OptionError, type RiskMeasure } from "@recourse/core";
import { avar, entropic, meanAvar, mixture, worstCase } from "./measures.js";

/** How one kind of measure is written. */
export interface RiskSyntax {
  /** The name and its parameters, those in brackets being optional, as in `moments:ORDER[,BAND]`. */
  readonly usage: string;
  readonly make: (...parameters: number[]) => RiskMeasure;
}

const BUILT_IN: readonly RiskSyntax[] = [
  { usage: "expectation", make: expectation },
  { usage: "avar:TAIL", make: avar },
  { usage: "cvar:TAIL", make: avar },
  { usage: "mean-avar:LAMBDA,TAIL", make: meanAvar },
  { usage: "worst-case", make: worstCase },
  { usage: "entropic:AVERSION", make: entropic },
];

/**
 * Reads a risk measure from text such as `avar:0.1`. The `name` of every built-in measure reads back as itself.
 * `more` adds the measures of another package.
 */
export function parseRisk(text: string, more: readonly RiskSyntax[] = []): RiskMeasure {
  const syntaxes = [...BUILT_IN, ...more];
  const refuse = (): never => {
    const forms = syntaxes.map(({ usage }) => usage).join(", ");
    throw new OptionError(
      `"${text}" is not a built-in risk measure. Use ${forms}, or a sum such as 0.5*expectation+0.5*avar:0.1.`,
    );
  };
  const parseNumber = (word: string): number => {
    if (word === "inf" || word === "infinity") return Infinity;
    return word !== "" && Number.isFinite(Number(word)) ? Number(word) : refuse();
  };
  const parseMeasure = (term: string): RiskMeasure => {
    const [name, ...parameters] = term.split(/[:,]/);
    const syntax = syntaxes.find(({ usage }) => fits(usage, name, parameters.length)) ?? refuse();
    return syntax.make(...parameters.map(parseNumber));
  };
  const terms = splitSum(text.replaceAll(/\s/g, "").toLowerCase());
  if (terms.length === 1 && !terms[0].includes("*")) return parseMeasure(terms[0]);
  return mixture(
    ...terms.map((term): [number, RiskMeasure] => {
      const [, weight, measure] = /^([^*]+)\*(.+)$/.exec(term) ?? refuse();
      const inner = /^\((.*)\)$/.exec(measure)?.[1];
      return [parseNumber(weight), inner === undefined ? parseMeasure(measure) : parseRisk(inner, more)];
    }),
  );
}

function fits(usage: string, name: string, parameters: number): boolean {
  const count = (part: string): number => part.split(/[:,]/).length - 1;
  return usage.split(/[:[]/)[0] === name && parameters >= count(usage.split("[")[0]) && parameters <= count(usage);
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
