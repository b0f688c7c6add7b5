import { OptionError } from "@recourse/core";
import { loadPolicy, writeFileAtomically } from "@recourse/formats/node";
import { restorePolicy, simulate } from "@recourse/sddp";
import { checkOutput, inputFiles } from "../../files/outputs.js";
import { namingPolicy, policyPath, transformOf } from "../../files/policy.js";
import { readProblem } from "../../files/problem.js";
import { EXIT, type Job } from "../../runtime/protocol.js";
import type { Session } from "../../runtime/session.js";
import { json } from "../../text.js";
import type { SimulateFlags } from "./define.js";
import { inFileTerms, readGivenPaths } from "./given-paths.js";
import { recordsCsv } from "./records.js";
import { describeSimulation, summariseSimulation } from "./summary.js";

/** Runs `simulate`. */
export async function run(job: Job<SimulateFlags>, session: Session): Promise<number> {
  const { operands, flags } = job;
  const { out, seed, confidence, duals, record = out === undefined ? undefined : [] } = flags;
  if ((record || duals) && out === undefined && !flags.json) {
    throw new OptionError("--record and --duals need somewhere to go. Add --out FILE.csv or --json.");
  }
  const file = policyPath(job);
  const problem = await readProblem(operands[0], flags, session);
  const saved = await loadPolicy(file);
  const policy = await namingPolicy(file, restorePolicy(problem, saved, { transform: await transformOf(saved) }));
  const given = flags.paths === undefined ? undefined : await readGivenPaths(flags.paths, problem, session);
  if (out !== undefined) {
    await checkOutput(out, [...(await inputFiles(operands[0], flags)), file, ...(given ? [given.file] : [])]);
  }

  session.activity("simulating");
  session.stopsItself();
  const paths = given?.paths ?? flags.simulations;
  const options = { paths, process: flags.process, seed, confidence, record, duals, signal: session.signal };
  const simulation = await simulate(policy, options).catch((error) => {
    throw given ? inFileTerms(error, given) : error;
  });
  if (out !== undefined) {
    await writeFileAtomically(out, recordsCsv(simulation, given?.names));
    session.note(`Wrote ${out}.`);
  }
  const summary = summariseSimulation(simulation);
  const records = out === undefined && (record || duals) ? simulation.records : undefined;
  const report = { ...summary, seed: seed ?? 1, warnings: session.warnings, records };
  session.print(flags.json ? json(report) : describeSimulation(summary).join("\n"));
  return simulation.interrupted ? EXIT.interrupted : EXIT.result;
}
