import { METHOD_NEEDS, unmetNeeds } from "@recourse/core";
import { count } from "../text.js";
import type { Method } from "./method.js";

/** The deterministic equivalent, on HiGHS. */
export const extensiveMethod: Method = {
  name: "extensive",
  flags: ["time", "gap"],

  async obstacles(problem) {
    const unmet = unmetNeeds(problem, METHOD_NEEDS.extensive);
    if (unmet.length > 0) return unmet;
    const { extensiveSize } = await import("@recourse/extensive");
    const { fits, bytes } = extensiveSize(problem);
    const need = Number.isFinite(bytes) ? `, about ${count(bytes / 2 ** 30)} GiB` : "";
    return fits ? [] : [`it would need too much memory${need}; set --samples to solve a smaller sample`];
  },

  async solve({ problem, flags, options }) {
    const { extensive } = await import("@recourse/extensive");
    return extensive(problem, { ...options, seconds: flags.time, gap: flags.gap });
  },
};
