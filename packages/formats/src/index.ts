export { type MpsOptions, writeMps } from "./mps/write-mps.js";
export { readSmps, type SmpsFiles, type SmpsOptions } from "./smps/read-smps.js";
export type { SourceFile } from "./text/decode.js";
