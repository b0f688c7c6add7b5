import { FormatError, type Transition } from "@recourse/core";
import { quoted } from "../text/numbers.js";
import type { Coefficient } from "./coefficients.js";
import type { NoiseContext } from "./context.js";
import type { Layer } from "./layers.js";
import { coefficientsByPeriod, firstDifference, type Inheritance, type Path, scenarioPaths } from "./scenario-paths.js";
import type { Scenario } from "./stoch.js";
import { finiteFactors, type SymbolGroup, type Values } from "./symbols.js";

/** A node of the scenario tree. */
interface TreeNode {
  /** The first scenario that passes through it. */
  readonly scenario: Scenario;
  /** Index into the nodes of the period before; 0 in the first period. */
  readonly parent: number;
  readonly vector: Values;
  /** Of all the scenarios that pass through it. */
  probability: number;
}

interface ScenarioTable {
  readonly scenarios: readonly Scenario[];
  readonly probabilities: readonly number[];
  /** By period. */
  readonly coefficients: readonly (readonly Coefficient[])[];
  readonly paths: readonly Path[];
}

/** Adds the SCENARIOS sections to the graph, as a tree in which sibling leaves are the outcomes of one node. */
export function addScenarios(
  scenarios: readonly Scenario[],
  inherit: Inheritance | undefined,
  context: NoiseContext,
): void {
  if (scenarios.length === 0) return;
  const table = tabulate(scenarios, inherit, context);
  const tree = growTree(table, context);
  for (const [period, nodes] of tree.entries()) {
    const coefficients = table.coefficients[period];
    const vectors = nodes.map((node) => node.vector);
    const group = context.symbols.bindVarying(coefficients, coefficients.keys(), vectors);
    const families = familiesOf(nodes, tree[period - 1]);
    const layer = period === tree.length - 1 ? leafLayer(families, group) : innerLayer(families, nodes, group);
    context.graph.addLayer(period, layer, scenarios[0].line);
  }
}

function tabulate(
  scenarios: readonly Scenario[],
  inherit: Inheritance | undefined,
  context: NoiseContext,
): ScenarioTable {
  const { symbols } = context;
  const { line } = scenarios[0];
  const probabilities = context.probabilities.settle("the scenarios", scenarios);
  const coefficients = coefficientsByPeriod(scenarios, context.periods.names.length);
  symbols.claim(coefficients.flat(), "the scenarios", line);
  symbols.reserve(scenarios.length * (coefficients.flat().length + coefficients.length), line);
  const paths = scenarioPaths(scenarios, coefficients, inherit ?? "parent");
  const table = { scenarios, probabilities, coefficients, paths };
  if (inherit === undefined && scenarios.some(({ parent }) => parent >= 0)) warnIfInheritanceMatters(table, context);
  return table;
}

function warnIfInheritanceMatters(table: ScenarioTable, { file, warnings }: NoiseContext): void {
  const { scenarios, coefficients, paths } = table;
  const otherPaths = scenarioPaths(scenarios, coefficients, "core");
  for (const [index, { name, line }] of scenarios.entries()) {
    for (const [period, vector] of paths[index].entries()) {
      const other = otherPaths[index][period];
      const position = firstDifference(vector, other);
      if (position < 0) continue;
      warnings.push(
        `${file}:${line}: scenario ${quoted(name)} leaves out ${coefficients[period][position].name}, and takes ` +
          `${vector[position]} from its parent where the core has ${other[position]}. Some programs take unlisted ` +
          'entries from the core; set inherit (--inherit) to "core" for that reading, or to "parent" for this one.',
      );
      return;
    }
  }
}

/** The nodes of each period. A scenario follows its parent until it branches, and then has nodes of its own. */
function growTree(table: ScenarioTable, context: NoiseContext): TreeNode[][] {
  const { scenarios, probabilities, coefficients, paths } = table;
  const earliestBranch = earliestBranching(table, context);
  const [owners, positions] = [new Int32Array(scenarios.length), new Int32Array(scenarios.length)];
  let innerNodes = 0;
  return coefficients.map((_, period) => {
    context.graph.checkArcCount(innerNodes, scenarios[0].line);
    const nodes: TreeNode[] = [];
    const nodeOfOwner = new Map<number, number>();
    for (const [index, scenario] of scenarios.entries()) {
      const hasBranched = period >= Math.max(scenario.branchPeriod, earliestBranch);
      owners[index] = hasBranched ? index : (owners[scenario.parent] ?? -1);
      if (probabilities[index] === 0) continue;
      const vector = paths[index][period];
      const position =
        nodeOfOwner.get(owners[index]) ??
        nodes.push({ scenario, parent: positions[index], vector, probability: 0 }) - 1;
      checkAgreement(scenario, vector, nodes[position], coefficients[period], context);
      nodeOfOwner.set(owners[index], position);
      nodes[position].probability += probabilities[index];
      positions[index] = position;
    }
    innerNodes += nodes.length;
    return nodes;
  });
}

/**
 * Some files start every scenario in the first period. Taken at their word, the first decision would know the future.
 * So scenarios part in the first period only if its data differs between them.
 */
function earliestBranching({ scenarios, paths }: ScenarioTable, { file, periods, warnings }: NoiseContext): 0 | 1 {
  if (paths.some((path) => firstDifference(path[0], paths[0][0]) >= 0)) return 0;
  const second = scenarios.find(({ branchPeriod }, index) => index > 0 && branchPeriod === 0);
  if (second && periods.names.length > 1) {
    const message = "branches in the first period, whose data all scenarios share. They share its decisions too.";
    warnings.push(`${file}:${second.line}: scenario ${quoted(second.name)} ${message}`);
  }
  return 1;
}

function checkAgreement(
  scenario: Scenario,
  vector: Values,
  node: TreeNode,
  coefficients: readonly Coefficient[],
  { file, periods }: NoiseContext,
): void {
  const position = firstDifference(vector, node.vector);
  if (position < 0) return;
  const { name, period } = coefficients[position];
  throw new FormatError(
    { file, line: scenario.line },
    `scenarios ${quoted(node.scenario.name)} and ${quoted(scenario.name)} have not parted in period ` +
      `${quoted(periods.names[period])}, yet set its ${name} to ${node.vector[position]} and ${vector[position]}. ` +
      "Let them branch earlier, or give them one value.",
  );
}

/** The children of one node, with their probabilities given that node. */
interface Family {
  readonly children: TreeNode[];
  readonly arcs: Transition[];
}

/** The root counts as certain, so probabilities that are kept short of one weigh on the first stage too. */
function familiesOf(nodes: readonly TreeNode[], parents: readonly TreeNode[] | undefined): Family[] {
  const families = Array.from({ length: parents?.length ?? 1 }, (): Family => ({ children: [], arcs: [] }));
  for (const [index, node] of nodes.entries()) {
    const probability = node.probability / (parents?.[node.parent].probability ?? 1);
    families[node.parent].children.push(node);
    families[node.parent].arcs.push({ node: index, probability: Math.abs(probability - 1) < 1e-12 ? 1 : probability });
  }
  return families;
}

function innerLayer(families: readonly Family[], nodes: readonly TreeNode[], group: SymbolGroup): Layer {
  return {
    situations: nodes.map(({ scenario, vector }) => ({
      label: labelOf(scenario, nodes.length),
      noise: finiteFactors(group, [vector], [1]),
    })),
    arcs: families.map((family) => family.arcs),
  };
}

function leafLayer(families: readonly Family[], group: SymbolGroup): Layer {
  return {
    situations: families.map(({ children, arcs }) => ({
      label: labelOf(children[0].scenario, families.length),
      noise: finiteFactors(
        group,
        children.map((child) => child.vector),
        arcs.map((arc) => arc.probability),
      ),
    })),
    arcs: families.map((_, node) => [{ node, probability: 1 }]),
  };
}

function labelOf(scenario: Scenario, situationCount: number): string {
  return situationCount > 1 ? `scenario ${scenario.name}` : "";
}
