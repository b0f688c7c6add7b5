import {
  checkFlag,
  checkNumber,
  checkOptionNames,
  type Expression,
  multistage,
  OptionError,
  type Problem,
  type Stage,
  sum,
} from "@recourse/core";
import { type ChainOption, chainFor } from "../chain.js";
import { checkData, withWarnings } from "../data.js";
import type { AirlineData, Product } from "./data.js";
import { demandProcess } from "./demand.js";
import { generateAirlineData } from "./generate.js";

/** The options of `airline`. All have defaults. */
export interface AirlineOptions {
  /** Defaults to a generated route with nine products and five stages. */
  readonly data?: AirlineData;
  /** False gives the linear relaxation. Defaults to true. */
  readonly integer?: boolean;
  /** For the requests. Defaults to 3 states by k-means, rounded to whole numbers. */
  readonly chain?: ChainOption;
  /** For the generated data and the chain. Defaults to 1. */
  readonly seed?: number;
}

const PLACE = "airline()";

/**
 * Chooses which booking requests to accept, to maximise revenue net of refunds (Ding, Ahmed and Shapiro, "A Python
 * package for multi-stage stochastic programming", §16.3).
 */
export function airline(options: AirlineOptions = {}): Problem {
  checkOptionNames(PLACE, options, ["data", "integer", "chain", "seed"]);
  const { integer = true } = options;
  checkFlag(`${PLACE}: integer`, integer);
  const seed = checkNumber(`${PLACE}: seed`, options.seed ?? 1, { integer: true });
  const data = checkData(PLACE, options.data ?? generateAirlineData(seed), ["legs", "products", "days"]);
  checkNetwork(data);
  const { legs, products, days } = data;
  const stages = days.length;
  const defaults = { states: 3, round: true, seed };
  const request = { place: PLACE, stages, process: demandProcess(data), dimension: products.length, defaults };
  const markov = chainFor(request, options.chain);

  const problem = multistage({ name: "airline", sense: "max", stages, markov }, (stage) => {
    const requests = stage.markov(products.map(({ name }) => `requests[${name}]`));
    const passengers = products.map((product, index) => writeBookings(stage, product, requests[index], integer));
    for (const leg of legs) {
      for (const [cabin, seats] of Object.entries(leg.seats)) {
        const isAboard = (index: number): boolean =>
          products[index].cabin === cabin && products[index].legs.includes(leg.name);
        stage.require(`seats[${leg.name} ${cabin}]`, sum(passengers.filter((_, index) => isAboard(index))).le(seats));
      }
    }
  });
  return withWarnings(problem, data);
}

/** Declares one product's sales, and returns how many of its bookings stand. */
function writeBookings(stage: Stage, product: Product, requests: Expression, integer: boolean): Expression {
  const { name, fare, cancellation } = product;
  const booked = stage.state(`booked[${name}]`, { min: 0, initial: 0, integer });
  const cancelled = stage.state(`cancelled[${name}]`, { min: 0, initial: 0, integer });
  const accepted = stage.variable(`accepted[${name}]`, { min: 0, max: requests });
  const refunded = stage.variable(`refunded[${name}]`, { min: 0 });
  stage.require(`bookings[${name}]`, booked.out.eq(booked.in.plus(accepted)));
  stage.require(`cancellations[${name}]`, cancelled.out.eq(cancelled.in.plus(refunded)));
  // A whole number within a half of the expected cancellations is that number, rounded.
  stage.require(`rounding[${name}]`, cancelled.out.minus(booked.out.times(cancellation)).between(-0.5, 0.5));
  stage.cost(accepted.minus(refunded).times(fare));
  return booked.out.minus(cancelled.out);
}

function checkNetwork({ legs, products, days }: AirlineData): void {
  if (days.length < 2 || !days.every((day, stage) => day >= 0 && day < (days[stage - 1] ?? Infinity))) {
    throw new OptionError(`${PLACE}: days needs two or more falling numbers, none below 0; got ${days.join(", ")}.`);
  }
  for (const { name, cabin, legs: flown } of products) {
    const unknown = flown.find((wanted) => legs.find((leg) => leg.name === wanted)?.seats[cabin] === undefined);
    if (unknown === undefined) continue;
    throw new OptionError(
      `${PLACE}: "${name}" flies "${unknown}" in "${cabin}", which has no seats. Add them to legs.`,
    );
  }
}
