import { OptionError, type Problem, suggestName } from "@recourse/core";
import {
  airline,
  hydrothermal,
  nonconvexUnitCommitment,
  portfolio,
  robustInventory,
  serverLocation,
} from "@recourse/examples";
import { EXIT, type Job } from "../../runtime/protocol.js";
import type { Session } from "../../runtime/session.js";
import { json, spelling, table } from "../../text.js";
import type { SolveFlags } from "../solve/define.js";
import { solveAndReport } from "../solve/solve.js";

const EXAMPLES: readonly { name: string; description: string; build: () => Problem }[] = [
  { name: "hydrothermal", description: "Reservoirs and thermal plants under random inflows", build: hydrothermal },
  { name: "portfolio", description: "A portfolio with transaction costs under random returns", build: portfolio },
  { name: "airline", description: "Bookings on a flight network under random demand", build: airline },
  { name: "server-location", description: "Which servers to open before the clients are known", build: serverLocation },
  { name: "robust-inventory", description: "Orders that meet any demand within a box", build: robustInventory },
  {
    name: "unit-commitment",
    description: "Which generators to run, under concave emission costs",
    build: () => nonconvexUnitCommitment({ stages: 3, units: 3, outcomes: 2 }),
  },
];

/** Runs `example`. */
export async function run({ operands: [name], flags }: Job<SolveFlags>, session: Session): Promise<number> {
  if (name === undefined) return list(flags, session);
  const example = EXAMPLES.find((candidate) => candidate.name === name);
  if (example === undefined) {
    const names = EXAMPLES.map((candidate) => candidate.name);
    throw new OptionError(`There is no example "${name}". ${suggestName(name, names)}`);
  }
  return solveAndReport(flags, session, async () => {
    session.note(`${example.description}, on generated data.`);
    return { problem: example.build(), inputs: [] };
  });
}

function list({ json: asJson, method, ...others }: SolveFlags, session: Session): number {
  const [stray] = method === "auto" ? Object.keys(others) : ["method"];
  if (stray) throw new OptionError(`${spelling(stray)} needs an example to solve, such as ${EXAMPLES[0].name}.`);
  const examples = EXAMPLES.map(({ name, description }) => ({ name, description }));
  session.print(asJson ? json({ examples }) : table(examples.map(Object.values)).join("\n"));
  return EXIT.result;
}
