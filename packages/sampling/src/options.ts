import { checkNumber, OptionError, type Stream } from "@recourse/core";
import { createStream } from "./stream.js";

/** The stream that a function's `seed` or `stream` option asks for. */
export function streamOption(place: string, options: { seed?: number; stream?: Stream }, name: string): Stream {
  const { seed, stream } = options;
  if (stream === undefined) return createStream(checkNumber(`${place}: seed`, seed ?? 1, { integer: true }), name);
  if (seed !== undefined) throw new OptionError(`${place} takes a seed or a stream, not both.`);
  if (typeof stream?.derive === "function") return stream;
  throw new OptionError(`${place}: stream must come from createStream().`);
}

/** Reads an option that is a positive whole number, or one for each stage. */
export function countOption(name: string, option: number | ((stage: number) => number)): (stage: number) => number {
  const range = { min: 1, integer: true };
  if (typeof option === "function") return (stage) => checkNumber(`${name} for stage ${stage}`, option(stage), range);
  checkNumber(name, option, range);
  return () => option;
}
