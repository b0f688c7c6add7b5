import { checkChoice, OptionError, type StateTransform } from "@recourse/core";
import { binarise } from "./binarise.js";
import { lift } from "./lift.js";

/** Reads `none`, `binarise`, `binarise:0.01`, `lift`, or `lift:` with any of `incumbent`, `bisection` and `lazy`. */
export function parseTransform(text: string): StateTransform | "none" {
  const [name, ...words] = String(text)
    .trim()
    .toLowerCase()
    .replace("binarize", "binarise")
    .split(/\s*[:,]\s*/);
  const kind = checkChoice("The transform", name, ["none", "binarise", "lift"]);
  if (kind === "lift") {
    for (const word of words) checkChoice("A setting of lift", word, ["incumbent", "bisection", "lazy"]);
    const rule = words.includes("bisection") ? "bisection" : "incumbent";
    return lift({ rule, lazy: words.includes("lazy") });
  }
  if (words.length === 0) return kind === "none" ? kind : binarise();
  if (kind === "binarise" && words.length === 1 && Number(words[0]) > 0)
    return binarise({ precision: Number(words[0]) });
  throw new OptionError(
    `The transform "${text}" cannot be read. Write none, binarise, binarise:0.01 or lift:bisection.`,
  );
}
