import { discrete, multistage, sum, uniform } from "@recourse/core";

/** The example of Gangammanavar, Liu and Sen, Appendix A. The laws are those of w5, w6 and w7. */
export function diamond(laws = [uniform(0, 3), uniform(-1, 0), uniform(0, 1)]) {
  return multistage({ stages: 2 }, (stage, t) => {
    if (t === 0) return stage.cost(stage.state("x", { min: 0, max: 5 }).out.times(-0.75));
    const x = stage.incoming("x");
    const [w5, w6, w7] = laws.map((law, index) => stage.random(`w${index + 5}`, law));
    const y = stage.variables("y", 5, { min: 0 });
    const row = (...entries) => sum(entries.map((entry, index) => y[index].times(entry)));
    stage.require("first", row(-1, 1, -1, 1, 1).eq(w6.plus(x.times(0.5))));
    stage.require("second", row(-1, 1, 1, -1).eq(w7.plus(x.times(0.25))));
    stage.cost(row(-1, 3, 1, 1).plus(y[4].times(w5)));
  });
}

/** Its optimum is 7/12. */
export const finiteDiamond = () =>
  diamond([discrete([0.5, 1.5, 2.5]), discrete([-0.75, -0.25]), discrete([0.25, 0.75])]);

/** Buys at 2 and sells at 5. Under demand uniform on [0, 100] the best order is 60, which earns 90. */
export function newsvendor(demand = uniform(0, 100)) {
  return multistage({ stages: 2, sense: "max" }, (stage, t) => {
    if (t === 0) return stage.cost(stage.state("order", { min: 0 }).out.times(-2));
    const sold = stage.variable("sold", { max: stage.random("demand", demand) });
    stage.require("stock", sold.le(stage.incoming("order")));
    stage.cost(sold.times(5));
  });
}

/** Its optimum is 8.56, with a first order of 3. */
export function inventory(demand = discrete([1, 3, 6], [0.5, 0.3, 0.2]), stages = 3) {
  return multistage({ stages }, (stage, t) => {
    const stock = stage.state("stock", { min: 0, max: 10, initial: 0 });
    const order = stage.variable("order", { min: 0, max: 4 });
    const emergency = stage.variable("emergency", { min: 0, max: 10 });
    stage.require(
      "balance",
      stock.out.eq(stock.in.plus(order, emergency).minus(t === 0 ? 1 : stage.random("demand", demand))),
    );
    stage.cost(order.plus(emergency.times(5), stock.out.times(0.5)));
  });
}

/** Its optimum is 0.5 at u = 1, where the middle stage sits on a kink of the last one's cost. */
export function kink() {
  return multistage({ stages: 3 }, (stage, t) => {
    if (t === 0) return stage.cost(stage.state("u", { min: 0, max: 1 }).out.times(0.5));
    if (t === 1) {
      const u = stage.state("u", { min: 0, max: 1 });
      stage.state("v", { min: 0, max: 2 });
      return stage.require("carry", u.out.eq(u.in));
    }
    const [u, v, miss] = [stage.incoming("u"), stage.incoming("v"), stage.variable("miss")];
    stage.require("above", miss.ge(v.minus(1)));
    stage.require("below", miss.ge(v.times(-1).plus(1)));
    stage.cost(miss.plus(1).minus(u));
  });
}
