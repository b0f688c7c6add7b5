import { abs, checkChoice, checkOptionNames, OptionError, type Problem, type Stage, sin } from "@recourse/core";
import { Draws } from "./draws.js";
import {
  type ThermalUnit,
  type UnitCommitmentData,
  type UnitCommitmentSizes,
  type UnitDecisions,
  unitCommitment,
  unitCommitmentData,
} from "./unit-commitment.js";

/** A plant with curved costs, which come on top of its linear ones. */
export interface NonconvexUnit extends ThermalUnit {
  /** The taxed emissions `square·output² + linear·output + idle·on`, concave if `square` is negative. */
  readonly emission: { readonly square: number; readonly linear: number; readonly idle: number };
  /** The fuel cost `square·output² + height·|sin(frequency·(min - output))|` of a turbine whose valves open in turn. */
  readonly valvePoint?: { readonly square: number; readonly height: number; readonly frequency: number };
}

/** The options of `nonconvexUnitCommitment`: sizes or `data`. All have defaults. */
export interface NonconvexCommitmentOptions extends UnitCommitmentSizes {
  readonly data?: UnitCommitmentData<NonconvexUnit>;
  /** What generated units pay for: emissions, the default, or valve points too. */
  readonly costs?: "emission" | "valve-point";
  /** Whether a unit that is off pays the sine term at output 0, as the paper prints it. Defaults to false. */
  readonly rippleWhenOff?: boolean;
}

const PLACE = "nonconvexUnitCommitment()";

/**
 * `unitCommitment` with concave emission costs and, if wanted, valve-point costs: Füllner and Rebennack, "Non-convex
 * nested Benders decomposition", eqs. 26 to 39, with invented data. With `outcomes: 1` it is deterministic, as there.
 */
export function nonconvexUnitCommitment(options: NonconvexCommitmentOptions = {}): Problem {
  checkOptionNames(PLACE, options, ["stages", "units", "outcomes", "seed", "data", "costs", "rippleWhenOff"]);
  const { data, rippleWhenOff = false, ...generating } = options;
  const [idle] = Object.entries(generating).find(([, value]) => value !== undefined) ?? [];
  if (data && idle) throw new OptionError(`${PLACE}: ${idle} is for generated data. Leave it or data out.`);
  return unitCommitment({
    data: data ?? generate(generating),
    extend: (stage, unit, decisions) => addCurvedCosts(stage, unit, decisions, rippleWhenOff),
  });
}

function generate({ costs = "emission", ...sizes }: NonconvexCommitmentOptions): UnitCommitmentData<NonconvexUnit> {
  checkChoice(`${PLACE}: costs`, costs, ["emission", "valve-point"]);
  const linear = unitCommitmentData(sizes);
  const draws = new Draws(sizes.seed ?? 1, PLACE, "curves");
  const units = linear.units.map((unit): NonconvexUnit => {
    const rate = draws.between(1, 2);
    // Emissions still rise at full output, but only a fifth to three fifths as fast as at none.
    const emission = { square: (-rate * draws.between(0.2, 0.4)) / unit.max, linear: rate, idle: draws.whole(2, 6) };
    const valvePoint = {
      square: draws.between(0.6, 1) / unit.max,
      height: draws.whole(8, 16),
      frequency: (Math.PI * draws.between(2, 3)) / (unit.max - unit.min),
    };
    return { ...unit, emission, ...(costs === "valve-point" && { valvePoint }) };
  });
  return { ...linear, units };
}

function addCurvedCosts(stage: Stage, unit: NonconvexUnit, decisions: UnitDecisions, rippleWhenOff: boolean): void {
  const { emission, valvePoint, min, max } = unit;
  const { index, output, on } = decisions;
  if (emission === undefined) throw new OptionError(`${PLACE}: unit ${index} has no emission. Give it one.`);
  stage.cost(output.squared().times(emission.square).plus(output.times(emission.linear), on.times(emission.idle)));
  if (valvePoint === undefined) return;
  const loading = stage.variable(`loading[${index}]`, { min: rippleWhenOff ? -min : 0, max: max - min });
  stage.require(`loading[${index}]`, loading.eq(output.minus(rippleWhenOff ? min : on.times(min))));
  stage.cost(output.squared().times(valvePoint.square));
  stage.cost(abs(sin(loading.times(valvePoint.frequency))).times(valvePoint.height));
}
