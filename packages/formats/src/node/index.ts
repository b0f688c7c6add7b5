export { loadFile } from "./files.js";
export { type LoadOptions, loadProblem } from "./load-problem.js";
export { writeFileAtomically } from "./write-atomically.js";
