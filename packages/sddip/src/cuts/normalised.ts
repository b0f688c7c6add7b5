import type { CutFamily, LinearCut, Work } from "@recourse/core";
import { exclusionCuts, strengthenedCut } from "./basic-cuts.js";
import { noteSlope, noteSlopes } from "./benders-slopes.js";
import { childwise } from "./family.js";
import { lagrangianCutsOn } from "./lagrangian-dual.js";
import { type MultiplierSet, withinSpan } from "./multipliers.js";
import type { DualOptions } from "./options.js";
import { dualisedEntries } from "./states.js";
import type { Trial } from "./trial.js";
import { excludes, heightAt } from "./violation.js";

/** A family that separates the point `(x, theta)` from each child's epigraph, with a multiplier `pi0` on theta. */
export interface NormalisedFamily extends Pick<CutFamily, "name" | "tight"> {
  readonly options: DualOptions;
  /** Set if its multipliers come from the span of earlier Benders slopes. */
  readonly isRestricted: boolean;
  /** The family's cut, which need not be violated. */
  separate(trial: Trial, theta: number): Work<LinearCut | undefined>;
}

/** Adds what normalised families share: the cases in which they have no point to separate, or find no cut. */
export function normalised({ name, tight, options, isRestricted, separate }: NormalisedFamily): CutFamily {
  function* cutsOn(trial: Trial): Work<LinearCut[]> {
    const theta = trial.request.trialCostToGo(trial.index);
    if (isRestricted) noteSlope(trial.child, trial.tangent);
    if (theta === -Infinity) return [strengthenedCut(trial)];
    if (trial.value.incumbent <= theta + trial.roundOff) return [];
    const exclusions = trial.value.bound === Infinity ? yield* exclusionCuts(trial) : [];
    if (exclusions.length > 0) return exclusions;
    const cut = yield* separate(trial, theta);
    if (cut && (cut.pi0 === 0 ? excludes(cut, trial.state) : heightAt(cut, trial.state) > theta + trial.roundOff))
      return [cut];
    // The point lies below a binary state's value, so a cut exists, and only the search's tolerances have hidden it.
    return tight === "binary" && trial.isBinary ? yield* lagrangianCutsOn(trial) : [trial.bendersCut];
  }
  const needs = { multiCut: true, states: "bounded" } as const;
  return childwise({ name, tight, needs, options, cutsOn, ...(isRestricted && { observe: noteSlopes }) });
}

/** The entries of the state that get a multiplier. */
export function entriesOf({ state, request, options }: Trial): number[] {
  return dualisedEntries(state, request.domain, options.lifted !== "dense");
}

/** Keeps `pi` in the span of the child's last `count` Benders slopes, if a count is given. */
export function restricted(set: MultiplierSet, trial: Trial, count: number | undefined): MultiplierSet {
  if (count === undefined) return set;
  return withinSpan(set, noteSlope(trial.child, trial.tangent).slice(-count), trial.state.length);
}
