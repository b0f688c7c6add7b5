import {
  createProblem,
  type Encoding,
  type PolicyNode,
  type Problem,
  type ProgramDraft,
  type StageModel,
  type StateColumns,
} from "@recourse/core";
import { draftColumns, rowOf } from "@recourse/lp-backend";
import { type Boundary, listNames } from "./boundaries.js";
import type { Layout } from "./code.js";

/** One layout for each boundary; undefined where the states stay as they are. */
export type Layouts = readonly (Layout | undefined)[];

/** Rewrites a problem under any layouts. Nodes that two rewritings treat alike are the same objects in both. */
export class Recoder {
  private readonly problem: Problem;
  private readonly boundaries: readonly Boundary[];
  /** For each node, the boundary that its states come through, and the one that they leave by; or -1. */
  private readonly entries: Int32Array;
  private readonly exits: Int32Array;
  private readonly latest = new Map<number, { key: string; node: PolicyNode }>();

  constructor(problem: Problem, boundaries: readonly Boundary[]) {
    this.problem = problem;
    this.boundaries = boundaries;
    this.entries = new Int32Array(problem.nodes.length).fill(-1);
    this.exits = this.entries.slice();
    for (const [index, { parents, children }] of boundaries.entries()) {
      for (const parent of parents) this.exits[parent] = index;
      for (const child of children) this.entries[child] = index;
    }
  }

  /** The boundary after a node, or -1. */
  exitOf(node: number): number {
    return this.exits[node];
  }

  /** The parts of an encoding that follow from its layouts alone. */
  encoding(layouts: Layouts, label: string = this.problem.label): Pick<Encoding, "problem" | "data" | "encode"> {
    return {
      problem: this.recoded(layouts, label, false),
      data: this.boundaries.flatMap(({ ranges }, index) =>
        ranges.map((_, state) => layouts[index]?.codes[state].data ?? []),
      ),
      encode: (node, state) => layouts[this.entries[node]]?.encode(state) ?? state,
    };
  }

  /** The problem under some layouts. `loosely`, outgoing states only have to come close to their codes. */
  recoded(layouts: Layouts, label: string, loosely: boolean): Problem {
    const { problem, entries, exits, latest } = this;
    const shared = new Map<StageModel, Map<string, StageModel>>();
    const nodes = problem.nodes.map((node, index) => {
      const [entry, exit] = [layouts[entries[index]], layouts[exits[index]]];
      const key = `${entry?.key}|${exit?.key}|${loosely}`;
      const known = latest.get(index);
      if (known?.key === key) return known.node;
      const models = shared.get(node.model) ?? new Map<string, StageModel>();
      const model = models.get(key) ?? new ModelDraft(node.model).finish(entry, exit, loosely);
      shared.set(node.model, models.set(key, model));
      const recoded = { ...node, model };
      latest.set(index, { key, node: recoded });
      return recoded;
    });
    const initialState = layouts[entries[problem.root[0].node]]?.encode(problem.initialState) ?? problem.initialState;
    const warnings = [...problem.warnings, ...this.caveats(layouts)];
    return createProblem({ ...problem, nodes, initialState, label, warnings });
  }

  private caveats(layouts: Layouts): string[] {
    const derived = layouts
      .flatMap((layout) => layout?.codes ?? [])
      .flatMap(({ range }) => (range.derived ? range : []));
    if (derived.length === 0 || !(this.problem.source || this.problem.trueProcess)) return [];
    return [
      `The limits of ${listNames(derived)} were derived from the outcomes that were trained on, and the policy keeps ` +
        "to them under any other. Give those states a min and a max of their own.",
    ];
  }
}

/** A stage model that gains columns and rows after its own. */
class ModelDraft {
  private readonly model: StageModel;
  private readonly draft: ProgramDraft;
  private readonly columnNames: string[];
  private readonly rowNames: string[];
  private readonly decisions: number[];
  /** Incoming copies that are no longer states. Their rows make them whole where they need to be. */
  private readonly released: number[] = [];

  constructor(model: StageModel) {
    this.model = model;
    this.draft = draftColumns(model);
    for (const row of model.rowLower.keys()) this.draft.addRow(rowOf(model, row));
    this.columnNames = [...model.columnNames];
    this.rowNames = [...model.rowNames];
    this.decisions = [...model.decisions];
  }

  finish(entry: Layout | undefined, exit: Layout | undefined, loosely: boolean): StageModel {
    const { model, columnNames, rowNames } = this;
    const incoming = entry ? this.write(entry, "in", false) : model.incoming;
    const outgoing = exit ? this.write(exit, "out", loosely) : model.outgoing;
    const program = this.draft.finish();
    for (const column of this.released) if (!outgoing.columns.includes(column)) program.integer[column] = 0;
    return {
      ...model,
      ...program,
      columnNames,
      rowNames,
      incoming,
      outgoing,
      decisions: Int32Array.from(this.decisions),
    };
  }

  private write(layout: Layout, side: "in" | "out", loosely: boolean): StateColumns {
    const { draft, model } = this;
    const columns = new Int32Array(layout.names.length);
    const suffix = side === "in" ? ".in" : "";
    for (const [state, code] of layout.codes.entries()) {
      const column = side === "in" ? model.incoming.columns[state] : this.withSureLimits(model.outgoing.columns[state]);
      draft.lower[column] = Math.max(draft.lower[column], code.range.lower);
      draft.upper[column] = Math.min(draft.upper[column], code.range.upper);
      if (code.kept) columns[layout.places[state]] = column;
      else if (side === "in") this.released.push(column);
      const binaries = layout.binaries[state].map((place) => {
        columns[place] = draft.addColumn({ cost: 0, lower: 0, upper: 1, integer: true });
        this.columnNames.push(layout.names[place] + suffix);
        if (side === "out") this.decisions.push(columns[place]);
        return columns[place];
      });
      for (const [index, row] of code.rows(column, binaries, loosely).entries()) {
        draft.addRow(row);
        this.rowNames.push(`${code.range.name}${suffix}#code${index}`);
      }
    }
    const { partitions } = layout;
    return { names: layout.names, columns, ...(partitions.length > 0 && { partitions }) };
  }

  /** The column itself or, since an outcome overwrites random limits, a copy of it. */
  private withSureLimits(column: number): number {
    const { model, draft } = this;
    if (!model.random.lower.columns.includes(column) && !model.random.upper.columns.includes(column)) return column;
    const copy = draft.addColumn({ cost: 0, lower: -Infinity, upper: Infinity, integer: model.integer[column] === 1 });
    draft.addRow({ columns: [column, copy], values: [1, -1], lower: 0, upper: 0 });
    this.columnNames.push(`${model.columnNames[column]}#copy`);
    this.rowNames.push(`${model.columnNames[column]}#copy`);
    return copy;
  }
}
