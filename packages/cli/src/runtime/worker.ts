import { type MessagePort, parentPort, workerData } from "node:worker_threads";
import { describeFailure } from "./failure.js";
import type { Job } from "./protocol.js";
import { Session } from "./session.js";

const job = workerData as Job;
const session = new Session(parentPort as MessagePort);

/** Exits explicitly, since a user's module may have left a timer or a connection open. */
function finish(exitCode: number): never {
  session.send({ kind: "done", exitCode });
  process.exit();
}

function fail(error: unknown): never {
  const { text, exitCode } = describeFailure(error);
  session.send({ kind: "error", text });
  finish(exitCode);
}

// The line of the user's model may lie many frames below the check that refuses it.
Error.stackTraceLimit = 50;
process.on("uncaughtException", fail);
try {
  const { run } = await import(`../commands/${job.command}/run.js`);
  finish(await run(job, session));
} catch (error) {
  fail(error);
}
