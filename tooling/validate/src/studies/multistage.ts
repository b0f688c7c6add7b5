import { hydrothermal } from "@recourse/examples";
import { type LoadOptions, loadProblem } from "@recourse/formats/node";
import { brazil } from "../brazil.js";
import { type KnownOptimum, matchOptima } from "../optima.js";
import type { Context, Study } from "../study.js";

interface Instance {
  readonly folder: string;
  readonly value: number;
  readonly source: string;
  readonly options?: LoadOptions;
}

/** Felt's solution files for the SLP test set. */
const FELT = "Felt";
/** The results of the POSTS collection. */
const POSTS = "POSTS";
/** The validation table of fbastin/SMPSFormat.jl. Where POSTS differs, these files give this value. */
const SMPS_FORMAT = "SMPSFormat.jl";
/** The unit tests of COIN-OR's Smi, which assert 44.66666. */
const SMI = "Smi";
/** A deterministic equivalent of these files, solved apart from Recourse. */
const UNPUBLISHED = "unpublished";

/** These references use probabilities that do not sum to one. */
const AS_WRITTEN: LoadOptions = { keepProbabilities: true };

const INSTANCES: readonly Instance[] = [
  { folder: "lands3stage-indep", value: 719.2066666667, source: FELT },
  { folder: "pltexpA3_6", value: -13.969368, source: POSTS },
  { folder: "pltexpA4_16", value: -18.849337, source: POSTS, options: AS_WRITTEN },
  { folder: "pltexpA6_6", value: -28.134408, source: POSTS },
  { folder: "pltexpB3_6", value: -13.643226, source: POSTS, options: AS_WRITTEN },
  { folder: "fxm3_6", value: 18616.03616, source: SMPS_FORMAT, options: AS_WRITTEN },
  { folder: "fxm4_6", value: 18616.32797, source: SMPS_FORMAT, options: AS_WRITTEN },
  { folder: "sgpf5y3", value: -3027.6035, source: SMPS_FORMAT },
  { folder: "sgpf3y3", value: -2967.910853, source: SMPS_FORMAT },
  { folder: "app0110", value: 44.66666, source: SMI },
  { folder: "app0110R", value: 44.66666, source: SMI, options: { inherit: "core" } },
  { folder: "app0110R", value: 42, source: UNPUBLISHED, options: { inherit: "parent" } },
  { folder: "app0110R", value: 41.958, source: SMPS_FORMAT, options: { inherit: "parent", ...AS_WRITTEN } },
  { folder: "KandW3R", value: 2613, source: SMPS_FORMAT },
  { folder: "wat_10_C_32", value: -2611.919384, source: SMPS_FORMAT },
  { folder: "watc-10-16", value: -2401.87525, source: SMPS_FORMAT },
  { folder: "stocfor3", value: -39976.78394, source: UNPUBLISHED },
];

/** The first inflows behind the output stored in MSPPy's introductory notebook. */
const OLDER_INFLOWS = [39717.564, 6632.5141, 15897.183, 2525.2938];

const QUICK_COLUMNS = 30_000;

export const multistageStudy: Study = {
  name: "multistage",
  summary: "public multistage instances, to 1e-6",
  needsInstances: true,
  async run(context) {
    const quick = context.effort === "quick";
    const instances = INSTANCES.map((instance) => known(instance, context));
    await matchOptima(context.report, [...instances, ...brazilCases(context)], quick ? QUICK_COLUMNS : Infinity);
  },
};

function known({ folder, value, source, options = {} }: Instance, context: Context): KnownOptimum {
  const name = [folder, options.inherit && `from the ${options.inherit}`, options.keepProbabilities && "as written"];
  const load: KnownOptimum["load"] = () => loadProblem(context.instance("smps-multistage", folder), options);
  return { name: name.filter(Boolean).join(", "), value, source, load };
}

function brazilCases(context: Context): KnownOptimum[] {
  const load = (firstInflows?: readonly number[]) => async () =>
    hydrothermal({ data: await brazil(context, firstInflows), stages: 3 });
  return [
    { name: "Brazil, 3 stages", value: 767_743.247, source: UNPUBLISHED, load: load() },
    { name: "Brazil, 3 stages, older inflows", value: 782_309.1, source: "MSPPy", load: load(OLDER_INFLOWS) },
  ];
}
