import { discrete, dot, multistage, sum, uniform } from "@recourse/core";
import { extensive } from "@recourse/extensive";
import { loadBackend } from "@recourse/lp-backend";

const backend = await loadBackend();

/** The extensive form, on the engine that is quickest for tiny programs. */
export const exact = (problem, options = {}) => extensive(problem, { backend, ...options });

/** Infanger's APL1P: 1280 scenarios. */
export const apl1p = multistage({ stages: 2, name: "apl1p" }, (stage, t) => {
  if (t === 0) {
    const capacity = stage.states("x", 2, { min: 1000, max: 10000 }).map((state) => state.out);
    return stage.cost(dot([4, 2.5], capacity));
  }
  const capacity = stage.incomings("x", 2);
  const availability = [
    stage.random("a0", discrete([1, 0.9, 0.5, 0.1], [0.2, 0.3, 0.4, 0.1])),
    stage.random("a1", discrete([1, 0.9, 0.7, 0.1, 0], [0.1, 0.2, 0.5, 0.1, 0.1])),
  ];
  const output = [0, 1].map((plant) => stage.variables(`y${plant}`, 3, { min: 0 }));
  const unmet = stage.variables("unmet", 3, { min: 0 });
  for (const plant of [0, 1]) {
    stage.require(`capacity${plant}`, sum(output[plant]).le(capacity[plant].times(availability[plant])));
  }
  for (const level of [0, 1, 2]) {
    const demand = stage.random(`d${level}`, discrete([900, 1000, 1100, 1200], [0.15, 0.45, 0.25, 0.15]));
    stage.require(`demand${level}`, output[0][level].plus(output[1][level], unmet[level]).ge(demand));
  }
  stage.cost(dot([4.3, 2, 0.5], output[0]).plus(dot([8.7, 4, 1], output[1]), sum(unmet).times(10)));
});
export const APL1P_OPTIMUM = 24642.3206;

/** min x + 3 E max(demand - x, 0), or the same as a gain. Under the uniform law its optimum is 5/6, at x = 2/3. */
export function newsvendor(law = uniform(0, 1), sense = "min") {
  const sign = sense === "min" ? 1 : -1;
  return multistage({ stages: 2, sense }, (stage, t) => {
    if (t === 0) return stage.cost(stage.state("x", { min: 0, max: 10 }).out.times(sign));
    const short = stage.variable("short", { min: 0 });
    stage.require("demand", short.plus(stage.incoming("x")).ge(stage.random("demand", law)));
    stage.cost(short.times(3 * sign));
  });
}
export const newsvendorCost = (x) => x + 1.5 * Math.max(0, 1 - x) ** 2;

/** Demand must be met from stock, so a sample that misses the largest demand gives an infeasible order. */
export function mustServe(law, most = 100) {
  return multistage({ stages: 2 }, (stage, t) => {
    if (t === 0) return stage.cost(stage.state("x", { min: 0, max: most }).out);
    const sold = stage.variable("sold", { min: 0 });
    stage.require("stock", sold.le(stage.incoming("x")));
    stage.require("demand", sold.ge(stage.random("demand", law)));
    stage.cost(sold);
  });
}

/** Three stages of inventory. The optimum is 11.5, with 7 bought at first. */
export const inventory = multistage({ stages: 3 }, (stage, t) => {
  const stock = stage.state("stock", { min: 0, initial: 0 });
  const buy = stage.variable("buy", { min: 0 });
  const demand = t === 0 ? 0 : stage.random("demand", discrete(t === 1 ? [2, 6] : [1, 5]));
  stage.require("balance", stock.out.eq(stock.in.plus(buy).minus(demand)));
  stage.cost(buy.times([1, 1.5, 2.5][t]).plus(stock.out.times(t < 2 ? 0.2 : 0)));
});

/** Passes every sampled problem on to `solver`, and keeps it with its result. */
export function recording(solver) {
  const calls = [];
  const record = async (problem, options) => {
    const result = await solver(problem, options);
    calls.push({ problem, result });
    return result;
  };
  return Object.assign(record, { calls });
}

/** The outcomes of a sampled two-stage problem with one symbol. */
export const drawsOf = ({ nodes }) => [...nodes[1].noise.at(-1).law.values];

export const mean = (values) => values.reduce((total, value) => total + value, 0) / values.length;

export const variance = (values) =>
  (mean(values.map((value) => (value - mean(values)) ** 2)) * values.length) / (values.length - 1);
