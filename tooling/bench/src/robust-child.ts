// Solves one robust inventory problem, so that its memory can be measured. Usage: robust-child METHOD STAGES SEED
import type { Problem, Result } from "@recourse/core";
import { robustInventory } from "@recourse/examples";
import { affineRules, rddp, robustNestedBenders } from "@recourse/rddp";

const GAP = 0.01;
const METHODS: Record<string, (problem: Problem) => Promise<Result>> = {
  rddp: (problem) => rddp(problem, { gap: GAP }),
  "nested-benders": (problem) => robustNestedBenders(problem, { gap: GAP }),
  affine: (problem) => affineRules(problem),
};

const [method, stages, seed] = process.argv.slice(2);
const problem = robustInventory({ products: 5, factors: 4, stages: Number(stages), seed: Number(seed) });
const { status, iterations, lower, upper, statistics } = await METHODS[method](problem);
console.log(JSON.stringify({ status, iterations, lower, upper, statistics }));
