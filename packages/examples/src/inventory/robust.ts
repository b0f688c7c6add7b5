import {
  box,
  checkNumber,
  checkOptionNames,
  checkVector,
  dot,
  multistage,
  OptionError,
  type Problem,
  sum,
} from "@recourse/core";
import { createStream } from "@recourse/sampling";

/** The options of `robustInventory`. All have defaults. */
export interface RobustInventoryOptions {
  /** Defaults to 5. */
  readonly products?: number;
  /** Defaults to 4. */
  readonly factors?: number;
  /** Defaults to 10. */
  readonly stages?: number;
  /** For the loadings and costs that are not given. Defaults to 1. */
  readonly seed?: number;
  /** For each product, its loading on each factor. Drawn from [-1, 1] by default. It sets `products` and `factors`. */
  readonly loadings?: readonly (readonly number[])[];
  /** For each unit. Each is drawn from [0, 2] by default. */
  readonly costs?: { readonly express?: number; readonly holding?: number; readonly backlog?: number };
}

const PLACE = "robustInventory()";
const LARGEST_ORDER = 10;
const EXPRESS_PER_PRODUCT = 0.3;

/**
 * Restocks products whose seasonal demands move with a few factors in a box (Georghiou, Tsoukalas and Wiesemann,
 * "Robust Dual Dynamic Programming", §5). A standard order is free and arrives a stage later; an express order at once.
 */
export function robustInventory(options: RobustInventoryOptions = {}): Problem {
  const { stages, loadings, costs } = settingsOf(options);
  const [products, factors] = [loadings.length, loadings[0].length];
  const set = box(new Array(factors).fill(-1), 1);
  return multistage({ name: `robust inventory ${products}-${factors}-${stages}`, stages }, (stage, t) => {
    const shocks = t === 0 ? new Array<number>(factors).fill(0) : stage.randoms("factor", set);
    // The stock and the standard order matter to the next stage only as their sum.
    const position = stage.states("position", products, { initial: 0 });
    const [standard, express] = ["standard", "express"].map((name) =>
      stage.variables(name, products, { min: 0, max: LARGEST_ORDER }),
    );
    const [held, backlog] = ["held", "backlog"].map((name) => stage.variables(name, products, { min: 0 }));
    for (const [product, row] of loadings.entries()) {
      const season = (product < Math.ceil(products / 2) ? Math.sin : Math.cos)((Math.PI * t) / 6);
      const demand = dot(row, shocks)
        .dividedBy(factors)
        .plus(2 + season);
      const stock = held[product].minus(backlog[product]);
      stage.require(`balance[${product}]`, stock.eq(position[product].in.plus(express[product]).minus(demand)));
      stage.require(`restock[${product}]`, position[product].out.eq(stock.plus(standard[product])));
    }
    stage.require("express capacity", sum(express).le(EXPRESS_PER_PRODUCT * products));
    stage.cost(dot([costs.express, costs.holding, costs.backlog], [express, held, backlog].map(sum)));
  });
}

interface Settings {
  readonly stages: number;
  readonly loadings: readonly (readonly number[])[];
  readonly costs: Required<NonNullable<RobustInventoryOptions["costs"]>>;
}

function settingsOf(options: RobustInventoryOptions): Settings {
  checkOptionNames(PLACE, options, ["products", "factors", "stages", "seed", "loadings", "costs"]);
  checkOptionNames(`${PLACE}: costs`, options.costs ?? {}, ["express", "holding", "backlog"]);
  const count = (name: "products" | "factors" | "stages", usual: number): number =>
    checkNumber(`${PLACE}: ${name}`, options[name] ?? usual, { min: 1, integer: true });
  const [products, factors] = [
    count("products", options.loadings?.length || 5),
    count("factors", options.loadings?.[0]?.length || 4),
  ];
  const stream = createStream(options.seed ?? 1, "robust inventory");
  const [express, holding, backlog] = (["express", "holding", "backlog"] as const).map((name) => {
    const drawn = 2 * stream.next();
    return checkNumber(`${PLACE}: costs.${name}`, options.costs?.[name] ?? drawn, { min: 0 });
  });
  const loadings =
    options.loadings ??
    Array.from({ length: products }, () => Array.from({ length: factors }, () => 2 * stream.next() - 1));
  if (!Array.isArray(loadings) || loadings.length !== products)
    throw new OptionError(`${PLACE}: loadings needs ${products} rows, one for each product.`);
  for (const [product, row] of loadings.entries()) checkVector(`${PLACE}: loadings, row ${product}`, row, factors);
  return { stages: count("stages", 10), loadings, costs: { express, holding, backlog } };
}
