import type { Study } from "../study.js";
import { airlineStudy } from "./airline.js";
import { brazilModels } from "./brazil-models.js";
import { brazilRace } from "./brazil-race.js";
import { droStudy } from "./dro.js";
import { droHydroStudy } from "./dro-hydro.js";
import { fixedWidthStudy } from "./fixed-width.js";
import { gapIntervals } from "./gap-intervals.js";
import { integerTwoStageStudy } from "./integer-two-stage.js";
import { morton } from "./morton.js";
import { multistageStudy } from "./multistage.js";
import { partitionBounds } from "./partition-bounds.js";
import { hedgingStudy } from "./ph.js";
import { policyQuality } from "./policy-quality.js";
import { portfolioStudy } from "./portfolio.js";
import { saaStudy } from "./saa.js";
import { saaSmoothStudy } from "./saa-smooth.js";
import { sampledBounds } from "./sampled-bounds.js";
import { sdStudy } from "./sd.js";
import { smallModels } from "./small-models.js";
import { stoppingCycles } from "./stopping-cycles.js";
import { twoStageStudy } from "./two-stage.js";

/** Every study, in the order of a whole run. */
export const STUDIES: readonly Study[] = [
  smallModels,
  multistageStudy,
  twoStageStudy,
  morton,
  stoppingCycles,
  gapIntervals,
  fixedWidthStudy,
  partitionBounds,
  policyQuality,
  sampledBounds,
  brazilRace,
  brazilModels,
  portfolioStudy,
  airlineStudy,
  sdStudy,
  saaStudy,
  saaSmoothStudy,
  hedgingStudy,
  integerTwoStageStudy,
  droStudy,
  droHydroStudy,
];
