import type { HydrothermalData } from "@recourse/examples";
import { loadHydrothermalData } from "@recourse/examples/node";
import type { Context } from "./study.js";

/** The Brazilian system, as its files are or with other inflows in the first month. */
export async function brazil(context: Context, firstInflows?: readonly number[]): Promise<HydrothermalData> {
  const data = await loadHydrothermalData(context.instance("hydrothermal", "brazil"));
  return { ...data, firstInflows: firstInflows ?? data.firstInflows };
}
