export { type ExtensiveOptions, extensive } from "./extensive.js";
export { extensiveForm } from "./form/extensive-form.js";
export { type ExtensiveSize, extensiveSize, type FormOptions } from "./form/size.js";
export { jensenApplies, meanValueProblem } from "./information/mean-value.js";
export { type InformationValue, valueOfInformation } from "./information/value-of-information.js";
export { waitAndSee } from "./information/wait-and-see.js";
export type { ConditionalSampler, RollingOptions } from "./rolling/options.js";
export { rollingHorizon } from "./rolling/rolling-horizon.js";
export type { FormRunOptions } from "./run.js";
