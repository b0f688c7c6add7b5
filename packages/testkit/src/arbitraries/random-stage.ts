import { discrete, type Expression, type Operand, type Stage, senseSign, sum } from "@recourse/core";
import { Dice, scales } from "./dice.js";
import type { ProblemRecipe } from "./recipe.js";

/** A state, alike in every stage. */
export interface StatePlan {
  readonly min: number;
  readonly max: number;
  readonly integer: boolean;
  readonly initial: number;
  /** Declared units for each natural one. */
  readonly scale: number;
}

/**
 * An expression in natural units, and the range `centre ± swing` that it spans over all outcomes at the reference
 * decision, which keeps every state at its initial value. Rows without slack are placed so that this is feasible.
 */
interface Quantity {
  readonly expression: Expression;
  readonly centre: number;
  readonly swing: number;
}

interface StateQuantities extends StatePlan {
  readonly in: Quantity;
  readonly out: Quantity;
}

const SPREAD = 3;

/** The states of a recipe. With `unboundedStates`, the first lacks one limit or both. */
export function planStates(recipe: ProblemRecipe): StatePlan[] {
  const dice = new Dice(recipe.seed, "states");
  const scale = scales(recipe.seed, "states", recipe.badlyScaled ? SPREAD : 0);
  return Array.from({ length: recipe.states }, (_, index) => {
    if (recipe.binaryStates) return { min: 0, max: 1, integer: true, initial: dice.whole(0, 1), scale: 1 };
    const min = dice.pick([0, 0, -3, 2]);
    const max = min + dice.whole(3, 9);
    const boxed = { min, max, integer: false, initial: dice.whole(min, max), scale: scale() };
    if (recipe.unboundedStates && (index === 0 || dice.chance(0.5))) {
      return { ...boxed, min: dice.pick([min, -Infinity]), max: Infinity };
    }
    return recipe.integer && dice.chance(0.5) ? { ...boxed, integer: true, scale: 1 } : boxed;
  });
}

/**
 * Writes one stage: boxed controls, a row that moves each state, and rows that couple everything.
 * The optimum is bounded, since a state that can be bought without limit never earns, and a free one has no slack.
 */
export class RandomStage {
  private readonly stage: Stage;
  private readonly recipe: ProblemRecipe;
  private readonly dice: Dice;
  private readonly scale: () => number;
  /** Each lies in [-1, 1]. */
  private readonly symbols: Expression[] = [];

  constructor(stage: Stage, recipe: ProblemRecipe) {
    this.stage = stage;
    this.recipe = recipe;
    this.dice = new Dice(recipe.seed, stage.name, recipe.degenerate);
    this.scale = scales(recipe.seed, stage.name, recipe.badlyScaled ? SPREAD : 0);
  }

  write(plans: readonly StatePlan[]): void {
    const { recipe, dice } = this;
    this.addNoise();
    const states = plans.map((plan, index) => this.addState(`x${index}`, plan));
    const controls = Array.from({ length: recipe.controls }, (_, index) => this.addControl(index));
    for (const [index, state] of states.entries()) this.addDynamics(`move${index}`, state, controls, index === 0);
    for (let row = 0; row < recipe.rows; row++) this.addCoupling(`link${row}`, states, controls);
    this.pay(this.noise(recipe.randomCosts, 1).expression.plus(dice.number(-2, 2)));
    if (!recipe.quadratic) return;
    const miss = dice.pick(states).out.expression.minus(this.noise(recipe.randomRhs, 2).expression, dice.number(0, 4));
    this.pay(miss.squared().times(0.5));
    this.pay(dice.pick(controls).expression.minus(dice.pick(states).in.expression).squared().times(0.25));
  }

  private addNoise(): void {
    const { stage, recipe, dice, symbols } = this;
    if (recipe.graph === "markov") symbols.push(...stage.markov(["regime"]));
    if (stage.index === 0 && !recipe.firstStageNoise) return;
    const outcomes = Array.from({ length: recipe.outcomes }, () => [dice.number(-1, 1), dice.number(-1, 1)]);
    symbols.push(...stage.randoms("noise", discrete(outcomes, dice.probabilities(recipe.outcomes))));
  }

  private addState(name: string, plan: StatePlan): StateQuantities {
    const { min, max, integer, initial, scale } = plan;
    const state = this.stage.state(name, { min: min * scale, max: max * scale, integer, initial: initial * scale });
    const natural = (value: Expression): Quantity => ({
      expression: value.dividedBy(scale),
      centre: initial,
      swing: 0,
    });
    const [incoming, outgoing] = [natural(state.in), natural(state.out)];
    const mayEarn = min === -Infinity || max < Infinity;
    this.pay(outgoing.expression.times(this.dice.number(mayEarn ? -1 : 0, 2)));
    if (mayEarn && this.dice.chance(0.3)) this.pay(incoming.expression.times(this.dice.number(-1, 1)));
    return { ...plan, in: incoming, out: outgoing };
  }

  private addControl(index: number): Quantity {
    const { recipe, dice } = this;
    const integer = recipe.integer && (index === 0 || dice.chance(0.5));
    const scale = integer ? 1 : this.scale();
    const capacity = dice.whole(3, 7);
    const limit = (middle: number): Operand =>
      this.noise(recipe.randomBounds && (index === 0 || dice.chance(0.5)), 1)
        .expression.plus(middle)
        .times(scale);
    const variable = this.stage.variable(`u${index}`, { min: limit(0), max: limit(capacity), integer });
    const expression = variable.dividedBy(scale);
    this.pay(expression.times(this.noise(recipe.randomCosts, 2).expression.plus(dice.number(-2, 3))));
    return { expression, centre: dice.whole(1, capacity - 1), swing: 0 };
  }

  private addDynamics(name: string, state: StateQuantities, controls: readonly Quantity[], isFirst: boolean): void {
    const { recipe, dice } = this;
    const body = total([
      this.term(state.out, -1, false),
      this.term(state.in, dice.pick([1, 1, 0.5]), recipe.randomTechnology && (isFirst || dice.chance(0.3))),
      this.term(dice.pick(controls), dice.entry(), recipe.randomRecourse && (isFirst || dice.chance(0.3))),
      this.noise(recipe.randomRhs, 2),
    ]);
    if (state.min === -Infinity) this.require(name, body.expression, body.centre, body.centre);
    else if (!recipe.completeRecourse && dice.chance(0.7)) this.requireFirmly(name, body, true);
    else this.require(name, this.withSlacks(name, body.expression, [1, -1]), body.centre, body.centre);
  }

  private addCoupling(name: string, states: readonly StateQuantities[], controls: readonly Quantity[]): void {
    const { recipe, dice } = this;
    const isFirm = !recipe.completeRecourse && dice.chance(0.7);
    // A free state drifts from the reference.
    const usable = states.filter(({ min }) => !isFirm || min > -Infinity);
    const some = (parts: readonly Quantity[], share: number, mayVary: boolean): Quantity[] =>
      parts.filter(() => dice.chance(share)).map((part) => this.term(part, dice.entry(), mayVary && dice.chance(0.4)));
    const body = total([
      ...some(
        usable.map((state) => state.in),
        0.7,
        recipe.randomTechnology,
      ),
      ...some(
        usable.map((state) => state.out),
        0.3,
        recipe.randomRecourse,
      ),
      ...some(controls, 0.6, recipe.randomRecourse),
      this.noise(recipe.randomRhs, 2),
    ]);
    const level = body.centre + dice.number(-2, 2);
    const width = dice.pick([0, 2, Infinity]);
    if (isFirm) this.requireFirmly(name, body, false);
    else
      this.require(
        name,
        this.withSlacks(name, body.expression, width < Infinity ? [1, -1] : [1]),
        level,
        level + width,
      );
  }

  /** A row that no slack can rescue. The reference meets it, except for one row in twenty. */
  private requireFirmly(name: string, { expression, centre, swing }: Quantity, paysForSurplus: boolean): void {
    const { dice } = this;
    const sign = dice.pick([1, -1]);
    const level = sign * centre - swing - (dice.chance(0.05) ? -dice.number(1, 6) : dice.number(0, 1));
    if (paysForSurplus) this.require(name, this.withSlacks(name, expression.times(sign), [-1]), level, level);
    else this.require(name, expression.times(sign), level, Infinity);
  }

  private withSlacks(name: string, body: Expression, signs: readonly number[]): Expression {
    const slacks = signs.map((sign) => {
      const slack = this.stage.variable(`${name}.${sign > 0 ? "under" : "over"}`, { min: 0 }).dividedBy(this.scale());
      this.pay(slack.times(this.dice.number(this.recipe.degenerate ? 0 : 1, 8)));
      return slack.times(sign);
    });
    return body.plus(...slacks);
  }

  private require(name: string, body: Expression, lower: number, upper: number): void {
    const names = this.recipe.degenerate && this.dice.chance(0.4) ? [name, `${name}.again`] : [name];
    for (const each of names) {
      const scale = this.scale();
      const constraint = this.dice.chance(0.5)
        ? body.times(scale).between(lower * scale, upper * scale)
        : body.times(-scale).between(-upper * scale, -lower * scale);
      this.stage.require(each, constraint);
    }
  }

  private pay(cost: Expression): void {
    this.stage.cost(cost.times(senseSign(this.recipe.sense) * this.recipe.costScale));
  }

  /** A variable times a coefficient, which keeps its sign if it is random. */
  private term(variable: Quantity, coefficient: number, isRandom: boolean): Quantity {
    const noise = this.noise(isRandom, Math.abs(coefficient) / 2);
    return {
      expression: variable.expression.times(noise.expression.plus(coefficient)),
      centre: coefficient * variable.centre,
      swing: noise.swing * Math.abs(variable.centre),
    };
  }

  private noise(isWanted: boolean, swing: number): Quantity {
    if (!isWanted || this.symbols.length === 0) return total([]);
    return { expression: this.dice.pick(this.symbols).times(swing), centre: 0, swing };
  }
}

function total(parts: readonly Quantity[]): Quantity {
  return {
    expression: sum(parts.map((part) => part.expression)),
    centre: parts.reduce((centre, part) => centre + part.centre, 0),
    swing: parts.reduce((swing, part) => swing + part.swing, 0),
  };
}
