import { OptionError, type Problem, type RiskMeasure } from "@recourse/core";
import type { ReadFlags } from "../flags.js";
import type { Session } from "../runtime/session.js";
import { isModule } from "./problem.js";

const DRO_FILE = /\.dro(\.gz)?$/i;

/** Reads a risk measure or an ambiguity set. The package of the sets is loaded only where it is needed. */
export async function parseMeasure(text: string): Promise<RiskMeasure> {
  const { parseRisk } = await import("@recourse/sddp");
  try {
    return parseRisk(text);
  } catch (error) {
    if (!(error instanceof OptionError)) throw error;
    return (await import("@recourse/dro")).parseAmbiguity(text);
  }
}

/** The `.dro` file that belongs to the problem at `path`, if it has one. */
export async function droFileOf(path: string, { stoch }: ReadFlags): Promise<string | undefined> {
  return (await isModule(path)) ? undefined : (await import("@recourse/formats/node")).findDroFile(path, { stoch });
}

/** What `--risk` names. Without it, the set in the problem's own `.dro` file, if it has one. */
export async function chooseRisk(
  problem: Problem,
  given: string | undefined,
  ownFile: string | undefined,
  session: Session,
): Promise<RiskMeasure | undefined> {
  const text = given ?? ownFile;
  if (text === undefined || !DRO_FILE.test(text)) return text === undefined ? undefined : parseMeasure(text);
  if (given === undefined) session.note(`Using the ambiguity set in ${text}. --risk expectation leaves it out.`);
  const [{ droSet }, { readDro }, { loadFile }] = await Promise.all([
    import("@recourse/dro"),
    import("@recourse/formats"),
    import("@recourse/formats/node"),
  ]);
  return droSet(problem, readDro(await loadFile(text)));
}

/** Warns that a command works with the expectation, although the problem has an ambiguity set. */
export async function warnOfUnusedSet(path: string, flags: ReadFlags, session: Session): Promise<void> {
  const file = await droFileOf(path, flags);
  if (file) session.warn([`This command takes the expectation, and leaves out the ambiguity set in ${file}.`]);
}
