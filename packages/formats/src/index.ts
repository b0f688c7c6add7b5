export { type MissingCell, readTable, type Table, type TableOptions } from "./csv/read-table.js";
export { type CsvCell, writeCsv } from "./csv/write-csv.js";
export { readDecision } from "./decision.js";
export { type DroFile, readDro } from "./dro.js";
export { type MpsOptions, writeMps } from "./mps/write-mps.js";
export { readPolicy } from "./policy/read-policy.js";
export { writePolicy } from "./policy/write-policy.js";
export { readSmps, type SmpsFiles, type SmpsOptions } from "./smps/read-smps.js";
export type { SourceFile } from "./text/decode.js";
