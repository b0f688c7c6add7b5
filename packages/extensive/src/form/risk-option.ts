import {
  checkPlugin,
  OptionError,
  type Problem,
  type RiskMeasure,
  type RiskOption,
  type Transition,
} from "@recourse/core";

const EXAMPLE = "a risk measure from @recourse/sddp";

/** Refuses a `risk` option that is neither a measure nor a function. */
export function checkRisk(place: string, risk: RiskOption | undefined): void {
  if (typeof risk !== "function") checkPlugin(`${place}: risk`, risk, "weigh", EXAMPLE);
}

/** The measure for the noise that `arcs` lead to. Undefined without arcs or without the option. */
export function measureOf(
  problem: Problem,
  arcs: readonly Transition[],
  risk: RiskOption | undefined,
): RiskMeasure | undefined {
  if (arcs.length === 0) return undefined;
  if (typeof risk !== "function") return risk;
  const { stage } = problem.nodes[arcs[0].node];
  // The node of decisions taken ahead of the first stage has no noise to measure.
  if (stage < 0) return undefined;
  const measure = risk(stage);
  if (typeof measure?.weigh === "function") return measure;
  throw new OptionError(`risk(${stage}) must return an object with a weigh() method, such as ${EXAMPLE}.`);
}
