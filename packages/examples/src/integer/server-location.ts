import { discrete, dot, multistage, type Problem, sum } from "@recourse/core";
import { checkSizes, Draws, listOf } from "./draws.js";

/** The options of `serverLocation`. All have defaults. */
export interface ServerLocationOptions {
  /** Defaults to 5. */
  readonly sites?: number;
  /** Defaults to 25. */
  readonly clients?: number;
  /** Of which clients turn up. Defaults to 50. */
  readonly outcomes?: number;
  /** Defaults to 1. */
  readonly seed?: number;
}

const PLACE = "serverLocation()";
const OVERLOAD_PRICE = 1000;

/**
 * Opens servers, and then assigns each client that turns up to one site. The data follow the appendix of Chen and
 * Luedtke, "On generating Lagrangian cuts for two-stage stochastic integer programs". Two stages, with binary states.
 */
export function serverLocation(options: ServerLocationOptions = {}): Problem {
  const { sites, clients, outcomes, seed } = checkSizes(PLACE, options, { sites: 5, clients: 25, outcomes: 50 });
  const draws = new Draws(seed, PLACE, "data");
  const openingCosts = draws.wholes(sites, 40, 80);
  // A client pays as much as it uses.
  const loads = listOf(sites, () => draws.wholes(clients, 0, 25));
  const capacity = loads.flat().reduce((total, load) => total + load, 0) / sites;
  const presence = listOf(outcomes, () => draws.wholes(clients, 0, 1));
  return multistage({ name: "server location", stages: 2 }, (stage, t) => {
    if (t === 0) {
      const opened = stage.states("open", sites, { binary: true }).map((site) => site.out);
      return stage.cost(dot(openingCosts, opened));
    }
    const served = stage.incomings("open", sites).map((open, site) => {
      const assigned = stage.variables(`assigned[${site}]`, clients, { binary: true });
      const overload = stage.variable(`overload[${site}]`, { min: 0 });
      const load = dot(loads[site], assigned);
      stage.require(`capacity[${site}]`, load.minus(overload).le(open.times(capacity)));
      stage.cost(overload.times(OVERLOAD_PRICE).minus(load));
      return assigned;
    });
    for (const [client, present] of stage.randoms("present", discrete(presence)).entries()) {
      stage.require(`service[${client}]`, sum(served.map((assigned) => assigned[client])).eq(present));
    }
  });
}
