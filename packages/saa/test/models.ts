import { discrete, multistage, sum, uniform } from "@recourse/core";

/** Cost x + 3 max(w - x, 0). On the default demands f(1, 3, 5, 7, 9) = 13, 10.2, 8.6, 8.2, 9. */
export function newsvendor({
  demand = discrete([1, 3, 5, 7, 9]),
  sense = "min",
  order = { min: 0, max: 10 },
  shortage = { min: 0 },
  price = undefined,
} = {}) {
  const sign = sense === "min" ? 1 : -1;
  return multistage({ stages: 2, sense }, (stage, t) => {
    if (t === 0) return stage.cost(stage.state("order", order).out.times(sign));
    const short = stage.variable("shortage", shortage);
    stage.require("cover", short.plus(stage.incoming("order")).ge(stage.random("demand", demand)));
    stage.cost(short.times(price ? stage.random("price", price) : 3 * sign));
  });
}

export const newsvendorCost = (order) =>
  [1, 3, 5, 7, 9].reduce((total, demand) => total + 0.6 * Math.max(0, demand - order), order);

/** With demand uniform on [0, 9] the optimum is 7.5, at 6. */
export const uniformCost = (order) => order + Math.max(0, 9 - order) ** 2 / 6;

/** Plants on a ring, whose capacity is bought first and then serves its own market and the next. */
export function ring(size) {
  return multistage({ stages: 2 }, (stage, t) => {
    if (t === 0) return stage.cost(sum(stage.states("capacity", size, { min: 0, max: 12 }).map((state) => state.out)));
    const capacity = stage.incomings("capacity", size);
    const flows = capacity.map((_, plant) => stage.variables(`flow${plant}`, 2, { min: 0 }));
    for (const [plant, flow] of flows.entries()) {
      const unmet = stage.variable(`unmet${plant}`, { min: 0 });
      const need = stage.random(`need${plant}`, uniform(2, 9));
      stage.require(`supply${plant}`, sum(flow).le(capacity[plant]));
      stage.require(`demand${plant}`, sum([flow[0], flows[(plant + 1) % size][1], unmet]).ge(need));
      stage.cost(sum([flow[1].times(0.3), unmet.times(4 + (plant % 3))]));
    }
  });
}

/** Royset's QUAD, eq. 49. With 20 variables the optimum is 1347.5. */
export function quad(size = 20) {
  return {
    start: new Float64Array(size),
    noise: Array.from({ length: size }, () => uniform(0, 1)),
    value(x, w) {
      let total = 0;
      for (let i = 0; i < size; i++) total += (i + 1) * (x[i] - (size - i) * w[i]) ** 2;
      return total;
    },
    gradient(x, w, into) {
      for (let i = 0; i < size; i++) into[i] = 2 * (i + 1) * (x[i] - (size - i) * w[i]);
    },
    hessian(_x, _w, into) {
      for (let i = 0; i < size; i++) into[i * size + i] = 2 * (i + 1);
    },
  };
}

export const quadGap = (x) => x.reduce((total, value, i) => total + (i + 1) * (value - (x.length - i) / 2) ** 2, 0);

export function finish(work) {
  for (let step = work.next(); ; step = work.next()) if (step.done) return step.value;
}
