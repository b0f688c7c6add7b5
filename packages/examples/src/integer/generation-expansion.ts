import { checkNumber, discrete, multistage, type Problem, sum } from "@recourse/core";
import { checkSizes, Draws, listOf } from "./draws.js";

/** The options of `generationExpansion`. All have defaults. */
export interface GenerationExpansionOptions {
  /** Years. Defaults to 5. */
  readonly stages?: number;
  /** Of demand and gas price, in each year after the first. Defaults to 3. */
  readonly outcomes?: number;
  /** From 1 to 6, the default. */
  readonly technologies?: number;
  /** Defaults to 1. */
  readonly seed?: number;
}

const PLACE = "generationExpansion()";

/** Invented plants: firm capacity in GW, the price of a unit in millions, and millions for a GW run all year. */
const TECHNOLOGIES = [
  { name: "combined cycle", capacity: 0.4, price: 340, running: 300, burnsGas: true, most: 10 },
  { name: "coal", capacity: 1.1, price: 1700, running: 150, burnsGas: false, most: 4 },
  { name: "turbine", capacity: 0.35, price: 190, running: 480, burnsGas: true, most: 10 },
  { name: "nuclear", capacity: 1.2, price: 2700, running: 50, burnsGas: false, most: 1 },
  { name: "wind", capacity: 0.06, price: 150, running: 20, burnsGas: false, most: 15 },
  { name: "gasified coal", capacity: 0.55, price: 950, running: 135, burnsGas: false, most: 4 },
];

/** Parts of a year: their length, and their demand as a share of the peak. */
const PERIODS = [
  { name: "peak", length: 0.1, load: 1 },
  { name: "shoulder", length: 0.5, load: 0.75 },
  { name: "base", length: 0.4, load: 0.5 },
];

const SHORTAGE_PRICE = 12_000;

/**
 * Builds power plants in whole units for a growing demand (Zou, Ahmed and Sun, "Stochastic dual dynamic integer
 * programming", §6.1), with invented data. The states are general integers.
 */
export function generationExpansion(options: GenerationExpansionOptions = {}): Problem {
  const { stages, outcomes, technologies, seed } = checkSizes(PLACE, options, {
    stages: 5,
    outcomes: 3,
    technologies: 6,
  });
  checkNumber(`${PLACE}: technologies`, technologies, { max: TECHNOLOGIES.length });
  const prices = new Draws(seed, PLACE, "prices");
  const plants = TECHNOLOGIES.slice(0, technologies).map((plant) => ({
    ...plant,
    price: plant.price * prices.between(0.9, 1.1),
  }));
  const firstPeak = 0.2 * plants.reduce((total, { capacity, most }) => total + capacity * most, 0);
  return multistage({ name: "generation expansion", stages, discount: 0.92 }, (stage, t) => {
    const draws = new Draws(seed, PLACE, t);
    const futures = listOf(outcomes, () => [
      firstPeak * 1.05 ** t * draws.between(1, 1.2),
      1.04 ** t * draws.between(0.7, 1.3),
    ]);
    const [peak, gasPrice] = stage.randoms(["peak", "gasPrice"], discrete(t === 0 ? [[firstPeak, 1]] : futures));
    const outputs = plants.map(({ name, capacity, price, running, burnsGas, most }) => {
      const units = stage.state(`units[${name}]`, { min: 0, max: most, integer: true, initial: 0 });
      const built = stage.variable(`built[${name}]`, { min: 0 });
      stage.require(`expansion[${name}]`, units.out.eq(units.in.plus(built)));
      stage.cost(built.times(price));
      return PERIODS.map((period) => {
        const output = stage.variable(`output[${name}][${period.name}]`, { min: 0 });
        stage.require(`capacity[${name}][${period.name}]`, output.le(units.out.times(capacity)));
        stage.cost(output.times(period.length * running).times(burnsGas ? gasPrice : 1));
        return output;
      });
    });
    for (const [period, { name, length, load }] of PERIODS.entries()) {
      const shortage = stage.variable(`shortage[${name}]`, { min: 0 });
      stage.require(
        `demand[${name}]`,
        sum(outputs.map((output) => output[period]))
          .plus(shortage)
          .ge(peak.times(load)),
      );
      stage.cost(shortage.times(length * SHORTAGE_PRICE));
    }
  });
}
