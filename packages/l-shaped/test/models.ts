import { discrete, multistage, sum } from "@recourse/core";

/** Cost x + 3 max(w - x, 0). On the default demands f(1, 3, 5, 7, 9) = 13, 10.2, 8.6, 8.2, 9. */
export function newsvendor({ demand = discrete([1, 3, 5, 7, 9]), sense = "min", order = { min: 0, max: 10 } } = {}) {
  const sign = sense === "min" ? 1 : -1;
  return multistage({ stages: 2, sense }, (stage, t) => {
    if (t === 0) return stage.cost(stage.state("order", order).out.times(sign));
    const shortage = stage.variable("shortage", { min: 0 });
    stage.require("cover", shortage.plus(stage.incoming("order")).ge(stage.random("demand", demand)));
    stage.cost(shortage.times(3 * sign));
  });
}

/** Plants on a ring, whose capacity is bought first and then serves its own market and the next few. */
export function ring(size, levels = [2, 5, 9]) {
  return multistage({ stages: 2 }, (stage, t) => {
    if (t === 0) {
      const capacity = stage.states("capacity", size, { min: 0 }).map((state) => state.out);
      stage.require("budget", sum(capacity).le(6 * size));
      return stage.cost(sum(capacity.map((plant, index) => plant.times(1 + (index % 5) / 10))));
    }
    const capacity = stage.incomings("capacity", size);
    const flows = capacity.map((_, plant) => stage.variables(`flow${plant}`, 3, { min: 0 }));
    for (const [plant, flow] of flows.entries()) {
      const unmet = stage.variable(`unmet${plant}`, { min: 0 });
      const arrivals = [0, 1, 2].map((hop) => flows[(plant + size - hop) % size][hop]);
      stage.require(`supply${plant}`, sum(flow).le(capacity[plant]));
      stage.require(`demand${plant}`, sum([...arrivals, unmet]).ge(stage.random(`need${plant}`, discrete(levels))));
      stage.cost(sum([flow[1].times(0.3), flow[2].times(0.7), unmet.times(4 + (plant % 3))]));
    }
  });
}
