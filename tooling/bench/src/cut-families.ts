import { type Child, type CutFamily, type Problem, relativeDistance, type StoppingRule } from "@recourse/core";
import { generationExpansion, lotSizing, multiKnapsack, serverLocation, unitCommitment } from "@recourse/examples";
import { binarise, parseCuts, type SddipResult, sddip } from "@recourse/sddip";
import { defaultRule } from "@recourse/sddp";
import { type Context, median, printHeader, printRow, type Target } from "./benchmark.js";

/** One run of one family. */
interface Trial {
  readonly result: SddipResult;
  readonly seconds: number;
  readonly milps: number;
}

/** With every run at its limit, one repetition takes five minutes. */
const CPU_SECONDS = 3;

const MODELS: Readonly<Record<string, () => Problem>> = {
  "Knapsack (binary)": () => multiKnapsack({ rows: 5, items: 15 }),
  "Servers (binary)": () => serverLocation({ sites: 8, clients: 15, outcomes: 10 }),
  "Expansion (integer)": () => generationExpansion({ stages: 4 }),
  "Commitment (mixed)": () => unitCommitment({ stages: 4, units: 3, outcomes: 2 }),
  "Lot sizing (continuous)": () => lotSizing({ stages: 3, products: 2 }),
};

/** Undefined stands for the defaults of `sddip`. */
const FAMILIES = [
  ...["benders", "strengthened", "perfect-information", "integer", "strengthened+integer"],
  ...["alternate(benders,integer)", "lagrangian", "alternate(benders,lagrangian)", "pareto", "square-minimisation"],
  ...["deep:l1", "deep:l2", "deep:linf", "linear-normalisation:mid", "linear-normalisation:conv"],
  ...["separation:exact", "separation:rstr1", "separation:rstr2", "separation:rstr-mip", undefined],
];

/** Every cut family on small generated problems, under a limit on CPU time. */
export async function cutFamiliesBenchmark({ runs }: Pick<Context, "runs">): Promise<Target[]> {
  const columns: Trial[][][] = [];
  // The first solves pay for compiling the engines.
  for (const model of Object.values(MODELS)) await sddip(model(), { iterations: 1 });
  for (const model of Object.values(MODELS)) {
    const column = FAMILIES.map((): Trial[] => []);
    for (const [row, spec] of FAMILIES.entries()) {
      for (let seed = 1; seed <= runs; seed++) column[row].push(await tryFamily(model(), spec, seed));
    }
    columns.push(column);
  }
  const best = columns.map((column) => Math.min(...column.flat().map(({ result }) => result.upper?.value ?? Infinity)));
  console.log(
    `\nEach cell: the lower bound's gap to the best policy of any family / CPU seconds, of ${CPU_SECONDS} / MILPs solved for cuts.`,
    "\nStates that are not binary are lifted for tight families. A star marks the bound of a binarised problem.",
  );
  printHeader("Cuts", ...Object.keys(MODELS));
  for (const [row, spec] of FAMILIES.entries()) {
    printRow(spec ?? "the defaults", ...columns.map((column, model) => cell(column[row], best[model])));
  }
  const holds = ({ result: { lower } }: Trial, upper: number): boolean =>
    lower?.problem !== "true" || relativeDistance(upper, lower.value) <= 1e-6;
  const enclosed = columns.every((column, model) => column.flat().every((trial) => holds(trial, best[model])));
  return [["No family's lower bound exceeds another's policy", enclosed]];
}

async function tryFamily(problem: Problem, spec: string | undefined, seed: number): Promise<Trial> {
  const start = cpuSeconds();
  const secondsLeft = (): number => CPU_SECONDS - (cpuSeconds() - start);
  const cpuLimit: StoppingRule = {
    name: "cpu-limit",
    start: () => () => (secondsLeft() > 0 ? undefined : { status: "limit", reason: "The CPU time was used up." }),
  };
  let milps = 0;
  const name = spec ?? (await sddip(problem, { iterations: 0, simulations: 0, warmUp: false })).setUp.cuts;
  const family = parseCuts(name);
  const result = await sddip(problem, {
    seed,
    cuts: metered(family, secondsLeft, () => milps++),
    warmUp: spec === undefined,
    ...(family.needs?.states === "binary" && { transform: binarise({ precision: 1 }) }),
    stop: [defaultRule(), cpuLimit],
    simulations: 0,
  });
  return { result, seconds: cpuSeconds() - start, milps };
}

/** The family on another clock, with its solves of children counted. */
function metered(family: CutFamily, secondsLeft: () => number, count: () => void): CutFamily {
  const counted = ({ oracle, ...child }: Child): Child => ({
    ...child,
    oracle: {
      relaxed: (state) => oracle.relaxed(state),
      scratch: (domain) => oracle.scratch(domain),
      exact(state, limits) {
        count();
        return oracle.exact(state, limits);
      },
      support(pi, pi0, domain, options) {
        if (!options?.relax) count();
        return oracle.support(pi, pi0, domain, options);
      },
    },
  });
  return {
    ...family,
    generate: (request) => family.generate({ ...request, secondsLeft, children: request.children.map(counted) }),
  };
}

function cell(trials: readonly Trial[], best: number): string {
  const gap = median(trials.map(({ result }) => relativeDistance(result.lower?.value ?? -Infinity, best)));
  const star = trials[0].result.lower?.problem === "binarised" ? "*" : "";
  const [seconds, milps] = [median(trials.map((trial) => trial.seconds)), median(trials.map((trial) => trial.milps))];
  return `${(100 * gap).toFixed(2)}%${star} / ${seconds.toFixed(1)} / ${Math.round(milps)}`;
}

function cpuSeconds(): number {
  const { user, system } = process.cpuUsage();
  return (user + system) / 1e6;
}
