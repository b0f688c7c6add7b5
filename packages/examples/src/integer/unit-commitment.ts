import { discrete, type Expression, multistage, OptionError, type Problem, type Stage, sum } from "@recourse/core";
import { checkData, type ExampleData, withWarnings } from "../data.js";
import { checkSizes, Draws, listOf } from "./draws.js";

/** A thermal plant. */
export interface ThermalUnit {
  /** The limits on its output while it is on. It starts and stops at `min`. */
  readonly min: number;
  readonly max: number;
  /** The most that its output moves in one stage. */
  readonly ramp: number;
  /** For a unit of output. */
  readonly fuelPrice: number;
  /** For each stage in which it is on. */
  readonly idleCost: number;
  readonly startCost: number;
  readonly stopCost: number;
  /** Its output before the first stage; 0 if it is off. */
  readonly initial: number;
}

/** A power system. `Unit` may carry more than the linear model reads. */
export interface UnitCommitmentData<Unit extends ThermalUnit = ThermalUnit> extends ExampleData {
  readonly units: readonly Unit[];
  /** For each stage, its equally likely demands. */
  readonly demands: readonly (readonly number[])[];
  /** For a unit of demand that is missed, either way. */
  readonly imbalancePrice: number;
}

/** The sizes of a generated system. */
export interface UnitCommitmentSizes {
  /** Defaults to 4. */
  readonly stages?: number;
  /** Defaults to 3. */
  readonly units?: number;
  /** Of demand, in each stage after the first. Defaults to 3. */
  readonly outcomes?: number;
  /** Defaults to 1. */
  readonly seed?: number;
}

/** The options of `unitCommitment`: sizes or `data`. All have defaults. */
export interface UnitCommitmentOptions<Unit extends ThermalUnit = ThermalUnit> extends UnitCommitmentSizes {
  readonly data?: UnitCommitmentData<Unit>;
  /** Called for each unit in each stage, to add costs or constraints, such as those of emissions or valve points. */
  readonly extend?: (stage: Stage, unit: Unit, decisions: UnitDecisions) => void;
}

/** One unit's place in the data, and what it does in one stage. */
export interface UnitDecisions {
  readonly index: number;
  readonly output: Expression;
  readonly on: Expression;
}

const PLACE = "unitCommitment()";
const SIZES = { stages: 4, units: 3, outcomes: 3 };

/**
 * Switches and ramps thermal plants to follow demand: the linear part of Füllner and Rebennack, "Non-convex nested
 * Benders decomposition", eqs. 28 to 39, with random demand. The states are mixed: outputs, and whether plants are on.
 */
export function unitCommitment<Unit extends ThermalUnit = ThermalUnit>(
  options: UnitCommitmentOptions<Unit> = {},
): Problem {
  const sizes = checkSizes(PLACE, options, SIZES, ["data", "extend"]);
  const { extend } = options;
  const idle = Object.keys(sizes).find((name) => options[name as keyof UnitCommitmentSizes] !== undefined);
  if (options.data && idle) throw new OptionError(`${PLACE}: ${idle} is for generated data. Leave it or data out.`);
  if (extend !== undefined && typeof extend !== "function")
    throw new OptionError(`${PLACE}: extend must be a function.`);
  const data = checkData(PLACE, options.data ?? unitCommitmentData(sizes), ["units", "demands"]);
  const problem = multistage({ name: "unit commitment", stages: data.demands.length }, (stage, t) => {
    const outputs = data.units.map((unit, index) => {
      const decisions = writeUnit(stage, unit, index);
      extend?.(stage, unit as Unit, decisions);
      return decisions.output;
    });
    const [shortage, surplus] = ["shortage", "surplus"].map((name) => stage.variable(name, { min: 0 }));
    const demand = stage.random("demand", discrete(data.demands[t]));
    stage.require("balance", sum(outputs).plus(shortage).minus(surplus).eq(demand));
    stage.cost(shortage.plus(surplus).times(data.imbalancePrice));
  });
  return withWarnings(problem, data);
}

/** The invented system that `unitCommitment` uses by default. Demand swings between a third and three quarters of its capacity. */
export function unitCommitmentData(sizes: UnitCommitmentSizes = {}): UnitCommitmentData {
  const { stages, outcomes, seed, units: count } = checkSizes("unitCommitmentData()", sizes, SIZES);
  const plants = new Draws(seed, PLACE, "units");
  const units = listOf(count, (index): ThermalUnit => {
    const max = plants.whole(20, 60);
    const min = Math.round(max * plants.between(0.25, 0.4));
    return {
      min,
      max,
      ramp: Math.round(max * plants.between(0.3, 0.5)),
      fuelPrice: plants.between(2, 5),
      idleCost: plants.whole(15, 45),
      startCost: plants.whole(30, 90),
      stopCost: plants.whole(5, 20),
      initial: index % 2 === 0 ? Math.round((min + max) / 2) : 0,
    };
  });
  const capacity = units.reduce((total, { max }) => total + max, 0);
  const demands = listOf(stages, (t) => {
    const draws = new Draws(seed, PLACE, t);
    const level = capacity * (0.55 - 0.2 * Math.cos((Math.PI * t) / 3));
    return t === 0 ? [Math.round(level)] : listOf(outcomes, () => Math.round(level * draws.between(0.8, 1.2)));
  });
  return { units, demands, imbalancePrice: 30 };
}

function writeUnit(stage: Stage, unit: ThermalUnit, index: number): UnitDecisions {
  const { min, max, ramp, initial } = unit;
  const output = stage.state(`output[${index}]`, { min: 0, max, initial });
  const on = stage.state(`on[${index}]`, { binary: true, initial: initial > 0 ? 1 : 0 });
  // Their costs and rows make these whole.
  const [started, stopped] = ["started", "stopped"].map((name) =>
    stage.variable(`${name}[${index}]`, { min: 0, max: 1 }),
  );
  stage.require(`range[${index}]`, output.out.between(on.out.times(min), on.out.times(max)));
  stage.require(`rampUp[${index}]`, output.out.minus(output.in).le(on.in.times(ramp - min).plus(min)));
  stage.require(`rampDown[${index}]`, output.in.minus(output.out).le(on.out.times(ramp - min).plus(min)));
  stage.require(`start[${index}]`, started.ge(on.out.minus(on.in)));
  stage.require(`stop[${index}]`, stopped.ge(on.in.minus(on.out)));
  stage.cost(output.out.times(unit.fuelPrice).plus(on.out.times(unit.idleCost)));
  stage.cost(started.times(unit.startCost).plus(stopped.times(unit.stopCost)));
  return { index, output: output.out, on: on.out };
}
