import { readdir } from "node:fs/promises";
import { join } from "node:path";
import { FormatError, OptionError } from "@recourse/core";
import { readTable, type TableOptions } from "@recourse/formats";
import { loadFile } from "@recourse/formats/node";
import { Sheet } from "./sheet.js";

/** For tables whose rows have names and not numbers: their column may stand anywhere. */
export const NAMED_ROWS: TableOptions = { labelColumns: 0 };

/** A folder of CSV tables. It gathers their warnings. */
export class Folder {
  readonly path: string;
  readonly names: readonly string[];
  readonly warnings: string[] = [];

  private constructor(path: string, names: readonly string[]) {
    this.path = path;
    this.names = names;
  }

  /** `landmark` is a file that the right folder has. */
  static async open(path: string, landmark: string): Promise<Folder> {
    const cure = `Name the folder that holds ${landmark}.`;
    if (typeof path !== "string" || path === "") throw new OptionError(`The data needs a path, as a string. ${cure}`);
    const names = await readdir(path).catch((cause: NodeJS.ErrnoException) => {
      throw new FormatError({ file: path }, `cannot be read as a folder (${cause.code}). ${cure}`, { cause });
    });
    const folder = new Folder(path, names);
    if (!folder.find(landmark)) throw new FormatError({ file: path }, `this is not the data's folder. ${cure}`);
    return folder;
  }

  /** The file's name as the folder spells it, whatever its case. */
  find(name: string): string | undefined {
    return this.names.includes(name) ? name : this.names.find((other) => other.toLowerCase() === name.toLowerCase());
  }

  /** By default the first column names the rows, and every cell must have a value. */
  async read(name: string, options: TableOptions = {}, keys?: readonly string[]): Promise<Sheet> {
    const source = await loadFile(join(this.path, this.find(name) ?? name));
    const table = readTable(source, { header: true, labelColumns: 1, missing: "refuse", ...options });
    this.warnings.push(...table.warnings);
    return new Sheet(source.name, table, keys);
  }

  /** Reads one file after another, so that the first fault and the warnings come in a fixed order. */
  async readAll(names: readonly string[], options?: TableOptions): Promise<Sheet[]> {
    const sheets: Sheet[] = [];
    for (const name of names) sheets.push(await this.read(name, options));
    return sheets;
  }
}
