export { loadFile } from "./files.js";
export { findDroFile, type LoadOptions, loadProblem } from "./load-problem.js";
export { loadPolicy, savePolicy } from "./policy-files.js";
export { writeFileAtomically } from "./write-atomically.js";
