import { type Cut, type CutFamily, type CutGenerator, type CutRequest, finishNow, type Work } from "@recourse/core";

/** A family's `generate` from work that yields between its MILPs. */
export function stepwise(inSteps: (request: CutRequest) => Work<readonly Cut[]>): CutGenerator {
  return Object.assign((request: CutRequest) => finishNow(inSteps(request)), { inSteps });
}

/** The cuts of any family, with the pauses that it offers. */
export function* cutsFrom(family: CutFamily, request: CutRequest): Work<readonly Cut[]> {
  return family.generate.inSteps ? yield* family.generate.inSteps(request) : family.generate(request);
}
