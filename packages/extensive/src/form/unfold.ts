import {
  type Branch,
  branchesOf,
  futureWeight,
  isExpectation,
  type PolicyNode,
  type Problem,
  type Program,
  type RiskMeasure,
  type RiskOption,
  realise,
  riskByNode,
  UnsupportedError,
} from "@recourse/core";
import { type Account, NestedRisk } from "./nested-risk.js";
import { ProgramWriter } from "./program-writer.js";
import { extensiveSize, requireRoom } from "./size.js";

/** One node of the scenario tree, and where its copy of the stage model lies in the program. */
export interface Block {
  readonly node: PolicyNode;
  readonly branch: Branch;
  readonly parent: Block | undefined;
  /** The program's column for each of the model's. An incoming copy is the parent's outgoing column. */
  readonly columns: Int32Array;
  /** The model's rows follow in order. */
  readonly firstRow: number;
}

/** A deterministic equivalent. Its first columns are fixed at the initial state. */
export interface Form {
  readonly problem: Problem;
  readonly program: Program;
  /** Level by level, so the first stage comes first. */
  readonly blocks: readonly Block[];
  readonly risk: NestedRisk;
}

/** Builds the deterministic equivalent of a finite graph, if there is memory for the purpose. */
export function unfold(problem: Problem, risk: RiskOption | undefined, purpose: "solve" | "export"): Form {
  const size = extensiveSize(problem, { risk });
  requireRoom(size, purpose);
  return new Unfolding(problem, risk, new ProgramWriter(size)).finish();
}

/** The program's columns for the states that a block hands on. */
export function outgoingColumns({ node, columns }: Block): Int32Array {
  return node.model.outgoing.columns.map((column) => columns[column]);
}

/** The model's columns that are a block's own and not its parent's. */
export function ownColumns({ model }: PolicyNode): number[] {
  const incoming = new Set(model.incoming.columns);
  return [...model.cost.keys()].filter((column) => !incoming.has(column));
}

class Unfolding {
  private readonly problem: Problem;
  private readonly measureAfter: (node: number) => RiskMeasure;
  private readonly writer: ProgramWriter;
  private readonly risk: NestedRisk;
  private readonly blocks: Block[] = [];
  private readonly accounts: Account[] = [];
  private readonly branches = new Map<PolicyNode | undefined, Branch[]>();

  constructor(problem: Problem, riskOption: RiskOption | undefined, writer: ProgramWriter) {
    this.problem = problem;
    this.measureAfter = riskByNode(problem, riskOption);
    this.writer = writer;
    this.risk = new NestedRisk(writer);
  }

  finish(): Form {
    const { problem, writer, blocks, risk } = this;
    const initial = Int32Array.from(problem.initialState, (value) => writer.addColumn({ lower: value, upper: value }));
    this.writeChildren(undefined, initial, { target: undefined, weight: 1 });
    for (const [index, block] of blocks.entries()) {
      if (block.node.children.length > 0) this.writeChildren(block, outgoingColumns(block), this.accounts[index]);
    }
    risk.close();
    return { problem, program: writer.finish(), blocks, risk };
  }

  private writeChildren(parent: Block | undefined, state: Int32Array, { target, weight }: Account): void {
    const { problem } = this;
    const branches = this.branches.get(parent?.node) ?? branchesOf(problem, parent?.node);
    this.branches.set(parent?.node, branches);
    const future = { target, weight: weight * futureWeight(problem, parent?.node) };
    const measure = this.measureAfter(parent?.branch.node ?? -1);
    // A sure value is its own risk.
    const accounts =
      isExpectation(measure) || branches.length === 1
        ? branches.map(({ probability }) => ({ target, weight: future.weight * probability }))
        : this.risk.measure(measure, branches, future);
    for (const [index, branch] of branches.entries()) this.writeBlock(parent, branch, state, accounts[index]);
  }

  private writeBlock(parent: Block | undefined, branch: Branch, state: Int32Array, account: Account): void {
    const { writer } = this;
    const node = this.problem.nodes[branch.node];
    const program = realise(node.model, branch.values);
    const { lower, upper, integer, matrix, rowLower, rowUpper } = program;
    const columns = new Int32Array(lower.length).fill(-1);
    for (const [entry, column] of node.model.incoming.columns.entries()) columns[column] = state[entry];
    for (let column = 0; column < columns.length; column++) {
      if (columns[column] >= 0) continue;
      columns[column] = writer.addColumn({
        lower: lower[column],
        upper: upper[column],
        integer: integer[column] === 1,
      });
    }
    const block = { node, branch, parent, columns, firstRow: writer.rowCount };
    for (let row = 0; row < rowLower.length; row++) {
      for (let entry = matrix.starts[row]; entry < matrix.starts[row + 1]; entry++) {
        writer.addEntry(columns[matrix.columns[entry]], matrix.values[entry]);
      }
      writer.endRow(rowLower[row], rowUpper[row]);
    }
    this.bookCosts(block, program, account);
    this.blocks.push(block);
    this.accounts.push(account);
  }

  private bookCosts({ node, columns }: Block, { offset, cost, quadratic }: Program, account: Account): void {
    this.risk.bookConstant(account, offset);
    for (let column = 0; column < columns.length; column++) this.risk.book(account, columns[column], cost[column]);
    if (quadratic === undefined) return;
    if (account.target !== undefined) {
      throw new UnsupportedError(
        `${node.name} has a quadratic cost under a risk measure, which would make the extensive form quadratically ` +
          "constrained. Use sddp, or write the cost as piecewise linear.",
      );
    }
    for (const [term, value] of quadratic.values.entries()) {
      const [first, second] = [columns[quadratic.first[term]], columns[quadratic.second[term]]];
      this.writer.products.addProduct(first, second, account.weight * value);
    }
  }
}
