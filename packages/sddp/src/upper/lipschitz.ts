import { isExpectation, outcomeCount, readOutcome, type StageModel, type Work } from "@recourse/core";
import { type Engines, type Futures, NO_FUTURE, recessionCone, StageProblem } from "@recourse/lp-backend";
import { type LipschitzConstants, upperModel } from "./upper-model.js";

/** Past this many LPs the constants are left unknown, which is safe. */
const MOST_SOLVES = 200_000;

/**
 * Derives, for each node, how fast the risk of its children can rise along each state.
 *
 * If a direction of a child's recession cone absorbs a unit move of the incoming state at some cost, then from every
 * feasible point that move costs no more. The cheapest such direction is an LP: spilling, say, for a unit more water.
 * Where there is none, the constant is infinite.
 */
export function* deriveLipschitz(futures: Futures, engines: Engines): Work<LipschitzConstants[]> {
  const { nodes } = futures.problem;
  const constants = nodes.map(({ model }) => unknown(model.outgoing.columns.length));
  const outcomesToTry = (node: number): number => {
    const { cost, matrix } = nodes[node].model.random;
    return cost.columns.length + matrix.columns.length > 0 ? outcomeCount(nodes[node]) : 1;
  };
  const solves = nodes.reduce(
    (total, { model }, node) => total + 2 * model.incoming.columns.length * outcomesToTry(node),
    0,
  );
  if (solves > MOST_SOLVES) return constants;
  // In a cycle a child may come before its own constants are known. Taking them as infinite is safe.
  const byOutcome = new Map<number, LipschitzConstants[]>();
  for (let node = nodes.length - 1; node >= 0; node--) {
    if (nodes[node].children.length === 0) continue;
    for (const { node: child } of nodes[node].children) {
      if (!byOutcome.has(child))
        byOutcome.set(child, absorptionCosts(child, outcomesToTry(child), constants[child], futures, engines));
      yield;
    }
    const { branches, risk } = futures.of(node);
    const combined = (side: "up" | "down"): Float64Array =>
      constants[node][side].map((_, entry) => {
        const rises = branches.map((branch) => {
          const list = byOutcome.get(branch.node) as LipschitzConstants[];
          return list[branch.outcome % list.length][side][entry];
        });
        // No risk measure rises by more than its worst outcome does.
        if (!isExpectation(risk)) return rises.reduce((most, rise) => Math.max(most, rise));
        return rises.reduce((mean, rise, index) => mean + branches[index].probability * rise, 0);
      });
    constants[node] = { up: combined("up"), down: combined("down") };
  }
  return constants;
}

function unknown(dimension: number): LipschitzConstants {
  return { up: new Float64Array(dimension).fill(Infinity), down: new Float64Array(dimension).fill(Infinity) };
}

function absorptionCosts(
  index: number,
  outcomes: number,
  own: LipschitzConstants,
  futures: Futures,
  engines: Engines,
): LipschitzConstants[] {
  const node = futures.problem.nodes[index];
  const origin = { state: new Float64Array(own.up.length), value: 0 };
  const future = node.children.length > 0 ? upperModel([origin], own, futures.of(index).weight) : NO_FUTURE;
  const values = new Float64Array(node.model.symbols.length);
  readOutcome(node, 0, values);
  const curved = curvedColumns(node.model);
  const stage = new StageProblem(recessionCone(node.model, curved), future, engines, values);
  const move = new Float64Array(node.model.incoming.columns.length);
  const costs = (sign: number): Float64Array =>
    move.slice().map((_, entry) => {
      if (curved.has(node.model.incoming.columns[entry])) return Infinity;
      move.fill(0)[entry] = sign;
      stage.setState(move);
      return stage.solve({ relax: true }) === "optimal" ? stage.lp.answer.objective : Infinity;
    });
  try {
    return Array.from({ length: outcomes }, (_, outcome) => {
      readOutcome(node, outcome, values);
      stage.setOutcome(values);
      return { up: costs(1), down: costs(-1) };
    });
  } finally {
    stage.dispose();
  }
}

/** A column with a quadratic cost may not move, since its cost has no linear bound. */
function curvedColumns({ quadratic }: StageModel): Set<number> {
  return new Set([...(quadratic?.first ?? []), ...(quadratic?.second ?? [])]);
}
