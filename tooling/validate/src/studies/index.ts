import type { Study } from "../study.js";
import { multistageStudy } from "./multistage.js";
import { smallModels } from "./small-models.js";

/** Every study, in the order of a whole run. */
export const STUDIES: readonly Study[] = [smallModels, multistageStudy];
