import {
  type Cut,
  type CutFamily,
  type CutNeeds,
  type CutRequest,
  checkNumber,
  checkOptionNames,
  OptionError,
  type Work,
} from "@recourse/core";
import { requireCutNeeds, stateFault } from "./needs.js";
import { cutsFrom, stepwise } from "./steps.js";
import { separates, violationsOf } from "./violation.js";

/** Which family `alternate` took at one trial point. */
export interface AlternationChoice {
  readonly iteration: number;
  /** The node's name. */
  readonly node: string;
  /** False if the cheap family's cuts were enough. */
  readonly tight: boolean;
}

/** The options of `alternate`. */
export interface AlternateOptions {
  /** A cheap cut must exceed the cost-to-go `theta` by this share of `1 + |theta|`. Defaults to 1e-6. */
  readonly tolerance?: number;
  /** Called at each trial point. Count the calls for the share of tight cuts. */
  readonly onChoice?: (choice: AlternationChoice) => void;
}

const TOLERANCE = 1e-6;
const TIGHTNESS: readonly CutFamily["tight"][] = ["never", "continuous", "binary", "always"];

/** The cuts of all the families at every trial point. */
export function together(...families: readonly CutFamily[]): CutFamily {
  checkFamilies("together()", families);
  const name = families.map((family) => family.name).join("+");
  return combined(name, families, function* (request) {
    const cuts: Cut[] = [];
    for (const family of families) cuts.push(...(yield* cutsFrom(family, request)));
    return cuts;
  });
}

/** One family in each iteration, in turn. Where it separates nothing, the next ones stand in, so a run never idles. */
export function cycle(...families: readonly CutFamily[]): CutFamily {
  checkFamilies("cycle()", families);
  return combined(nameOf("cycle", families), families, function* (request) {
    const turn = Math.max(0, request.iteration - 1) % families.length;
    const waiting = [...families.slice(turn), ...families.slice(0, turn)];
    const cuts: Cut[] = [];
    do cuts.push(...(yield* cutsFrom(waiting.shift() as CutFamily, request)));
    while (waiting.length > 0 && !separates(cuts, request, TOLERANCE));
    observeAll(waiting, request);
    return cuts;
  });
}

/** A family that gives no cuts before an iteration, counted from 1. Put it `together` with one for the start. */
export function startAt(iteration: number, family: CutFamily): CutFamily {
  checkNumber("startAt(): iteration", iteration, { min: 1, integer: true });
  checkFamilies("startAt()", [family]);
  const late = combined(`start-at(${iteration},${family.name})`, [family], function* (request) {
    if (Math.max(1, request.iteration) >= iteration) return yield* cutsFrom(family, request);
    family.observe?.(request);
    return [];
  });
  return { ...late, startsAt: Math.max(iteration, family.startsAt ?? 0) };
}

/**
 * Asks each family only for what those before it have failed to cut off. Under multi-cut that is decided child by
 * child. A family other than the last is passed over at a node whose states do not meet its needs.
 */
export function fallback(...families: readonly CutFamily[]): CutFamily {
  checkFamilies("fallback()", families);
  const last = families[families.length - 1];
  function* generate(request: CutRequest): Work<Cut[]> {
    const cuts: Cut[] = [];
    const served = new Set(request.served);
    const usable = families.filter((family) => family === last || !stateFault(family, request));
    for (const [place, family] of usable.entries()) {
      const own = yield* cutsFrom(family, { ...request, served });
      const { whole, children } = violationsOf(own, request, TOLERANCE);
      cuts.push(...own);
      for (const child of children) served.add(child);
      if (!whole && request.children.some(({ probability }, child) => probability > 0 && !served.has(child))) continue;
      observeAll(usable.slice(place + 1), request);
      break;
    }
    return cuts;
  }
  return combined(nameOf("fallback", families), families, generate, needsOf(families, [last]));
}

/**
 * The cheap family's cuts if any of them separates the trial point, and only otherwise the tight family's. With Benders
 * cuts first, no MILP is solved while an LP makes progress (Bansal and Küçükyavuz, "A computational study of
 * cutting-plane methods for multi-stage stochastic integer programs").
 */
export function alternate(cheap: CutFamily, tight: CutFamily, options: AlternateOptions = {}): CutFamily {
  checkFamilies("alternate()", [cheap, tight]);
  checkOptionNames("alternate()", options, ["tolerance", "onChoice"]);
  const tolerance = checkNumber("alternate(): tolerance", options.tolerance ?? TOLERANCE, { min: 0 });
  const { onChoice } = options;
  if (onChoice !== undefined && typeof onChoice !== "function")
    throw new OptionError("alternate(): onChoice must be a function.");
  return combined(nameOf("alternate", [cheap, tight]), [cheap, tight], function* (request) {
    const cuts = yield* cutsFrom(cheap, request);
    const suffices = separates(cuts, request, tolerance);
    onChoice?.({ iteration: request.iteration, node: request.node.name, tight: !suffices });
    if (suffices) tight.observe?.(request);
    // A rise below the tolerance must not be lost where the second family is the weaker.
    return suffices ? cuts : [...(isTighter(cheap, tight) ? cuts : []), ...(yield* cutsFrom(tight, request))];
  });
}

/** It refuses at once what any member would refuse later. */
function combined(
  name: string,
  families: readonly CutFamily[],
  generate: (request: CutRequest) => Work<readonly Cut[]>,
  needs: CutNeeds = needsOf(families, families),
): CutFamily {
  return {
    name,
    tight: families.reduce((best, family) => (isTighter(family, best) ? family : best)).tight,
    needs,
    startsAt: Math.max(...families.map(({ startsAt = 0 }) => startsAt)),
    generate: stepwise((request) => {
      requireCutNeeds({ name, needs }, request);
      return generate(request);
    }),
    observe: (request) => observeAll(families, request),
  };
}

function needsOf(families: readonly CutFamily[], indispensable: readonly CutFamily[]): CutNeeds {
  const states = (["binary", "bounded"] as const).find((kind) =>
    indispensable.some(({ needs }) => needs?.states === kind),
  );
  return { ...(families.some(({ needs }) => needs?.multiCut) && { multiCut: true }), ...(states && { states }) };
}

function isTighter(first: CutFamily, second: CutFamily): boolean {
  return TIGHTNESS.indexOf(first.tight) > TIGHTNESS.indexOf(second.tight);
}

function observeAll(families: readonly CutFamily[], request: CutRequest): void {
  for (const family of families) family.observe?.(request);
}

function nameOf(combinator: string, families: readonly CutFamily[]): string {
  return `${combinator}(${families.map((family) => family.name).join(",")})`;
}

function checkFamilies(place: string, families: readonly CutFamily[]): void {
  if (families.length === 0) throw new OptionError(`${place} needs at least one cut family.`);
  const wrong = families.findIndex((family) => typeof family?.generate !== "function");
  if (wrong < 0) return;
  const hint =
    typeof families[wrong] === "function"
      ? "Call the function, as in bendersCuts()."
      : "Pass one such as bendersCuts().";
  throw new OptionError(`${place}: family ${wrong + 1} is not a cut family. ${hint}`);
}
