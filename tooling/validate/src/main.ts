import { OptionError } from "@recourse/core";
import { validate } from "./run.js";
import { STUDIES } from "./studies/index.js";

try {
  process.exitCode = await validate(process.argv.slice(2), {
    studies: STUDIES,
    instances: process.env.RECOURSE_INSTANCES,
    write: (text) => process.stdout.write(text),
  });
} catch (error) {
  if (!(error instanceof OptionError)) throw error;
  console.error(error.message);
  process.exitCode = 2;
}
