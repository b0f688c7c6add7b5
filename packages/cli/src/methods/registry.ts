import { checkChoice, OptionError, suggestName } from "@recourse/core";
import type { SolveFlags } from "../commands/solve/define.js";
import { spelling } from "../text.js";
import { extensiveMethod } from "./extensive.js";
import { branchAndCutMethod, sddipMethod } from "./integer.js";
import { lShapedMethod, nestedBendersMethod } from "./l-shaped.js";
import type { Method } from "./method.js";
import { nonconvexMethod } from "./nonconvex.js";
import { replicatedMethod } from "./replicated.js";
import { ddpMethod, driLShapedMethod, drsdMethod, rddpMethod } from "./robust.js";
import { phMethod, saaMethod, sdlpMethod, sdMethod } from "./sampling.js";
import { drSddpMethod, sddpMethod } from "./sddp.js";

/** Every method of `solve`. */
export const METHODS: readonly Method[] = [
  extensiveMethod,
  lShapedMethod,
  nestedBendersMethod,
  replicatedMethod,
  sddpMethod,
  sdMethod,
  sdlpMethod,
  saaMethod,
  phMethod,
  sddipMethod,
  branchAndCutMethod,
  drSddpMethod,
  ddpMethod,
  drsdMethod,
  driLShapedMethod,
  rddpMethod,
  nonconvexMethod,
];

/** The method that the flags name, or nothing for "auto". Refuses flags that it would ignore. */
export function namedMethod(flags: SolveFlags): Method | undefined {
  if (flags.method === "auto") {
    if (flags.variant === undefined) return undefined;
    throw new OptionError("--variant chooses a form of one method. Name that with --method.");
  }
  const method = METHODS.find(({ name }) => name === flags.method);
  if (method === undefined) throw unknownMethod(flags.method);
  refuseStrayFlags(method, flags);
  if (flags.variant !== undefined) checkChoice(`--variant of ${method.name}`, flags.variant, method.variants ?? []);
  return method;
}

/** Refuses the first flag that a method would ignore. */
export function refuseStrayFlags(method: Method, flags: SolveFlags): void {
  const [stray] = strayFlags(method, flags);
  if (stray === undefined) return;
  const takers = METHODS.filter((other) => other.flags.includes(stray)).map(({ name }) => name);
  throw new OptionError(
    `${spelling(stray)} does not apply to the method ${method.name}. Leave it out, or use --method ${takers.join(" or ")}.`,
  );
}

/** The given flags that only other methods take. */
export function strayFlags(method: Method, flags: SolveFlags): (keyof SolveFlags)[] {
  const specific = new Set(METHODS.flatMap((other) => other.flags));
  // No method simulates less than not at all, so scripts may pass --simulations 0 to any.
  const isGiven = (name: keyof SolveFlags): boolean =>
    flags[name] !== undefined && !(name === "simulations" && flags[name] === 0);
  return [...specific].filter((name) => isGiven(name) && !method.flags.includes(name));
}

function unknownMethod(name: string): OptionError {
  const names = ["auto", ...METHODS.map((method) => method.name)];
  return new OptionError(`There is no method "${name}". ${suggestName(name, names)}`);
}
