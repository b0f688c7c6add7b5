import { type CutFamily, type CutRequest, isBinaryState, UnsupportedError } from "@recourse/core";

const MOST_NAMES = 8;

type Demands = Pick<CutFamily, "name" | "needs">;

/** Why a family cannot work on a node's states; undefined if it can. */
export function stateFault({ name, needs }: Demands, { node, domain }: CutRequest): string | undefined {
  if (needs?.states === undefined) return undefined;
  const fits = (entry: number): boolean =>
    needs.states === "binary" ? isBinaryState(domain, entry) : domain.upper[entry] - domain.lower[entry] < Infinity;
  const misfits = node.model.outgoing.names.filter((_, entry) => !fits(entry));
  if (misfits.length === 0) return undefined;
  const more = misfits.length > MOST_NAMES ? ` and ${misfits.length - MOST_NAMES} more` : "";
  const list = `${misfits
    .slice(0, MOST_NAMES)
    .map((state) => `"${state}"`)
    .join(", ")}${more}`;
  return needs.states === "binary"
    ? `The ${name} cuts need binary states, but ${node.name} passes on ${list}. Binarise the states, or use lagrangian cuts.`
    : `The ${name} cuts need fixed, finite limits on every state, but ${node.name} passes on ${list} without them. ` +
        "Set min and max, or use benders or strengthened cuts.";
}

/** Throws an `UnsupportedError` unless a request meets a family's needs. */
export function requireCutNeeds(family: Demands, request: CutRequest): void {
  const fault = stateFault(family, request);
  if (fault) throw new UnsupportedError(fault);
  if (!family.needs?.multiCut || request.isMultiCut()) return;
  throw new UnsupportedError(
    `The ${family.name} cuts separate each child's own cost-to-go, so they need one for each. Pass costToGo: multiCut().`,
  );
}
