import { loadProblem } from "@recourse/formats/node";

// Solves one instance in a process of its own, and prints the decision: PATH METHOD OPTIONS-AS-JSON.
const [path, method, options] = process.argv.slice(2);
const solve =
  method === "sd"
    ? (await import("@recourse/stochastic-decomposition")).sd
    : (await import("@recourse/l-shaped")).lShaped;
const result = await solve(await loadProblem(path), JSON.parse(options));
console.log(JSON.stringify({ firstStage: result.firstStage, draws: "draws" in result ? result.draws : undefined }));
