import { withRoom } from "@recourse/lp-backend";
import type { Information } from "./information.js";
import { Survey } from "./survey.js";

/** Sixteen cells fill one cache line. */
const BLOCK = 16;
/** The anchor moves once the scans since its last move have read this many tables' worth of cells. */
const SCANS_PER_ANCHOR = 2;
/** Keeps round-off from hiding a tie. */
const MARGIN = 1e-10;
/** The candidate's, the incumbent's and one to spare. */
const KEPT_SURVEYS = 3;

/** `BLOCK` consecutive duals at every outcome. */
interface Block {
  /** By outcome and then by dual. Single precision only ranks them: cuts are computed from the duals themselves. */
  cells: Float32Array;
  /** For each outcome, the best of the block's values at the anchor. */
  peaks: Float64Array;
}

/**
 * The argmax step (3): for each outcome, the stored dual that is highest at a state, and the oldest among equals.
 *
 * A plain scan reads outcomes × duals cells for every cut. Here a block of duals is skipped when its peak at a nearby
 * anchor, plus the most that any of them has risen since, falls short of the best so far. That changes no answer.
 */
export class Argmax {
  private readonly information: Information;
  private readonly blocks: Block[] = [];
  private surveys: Survey[] = [];
  private anchor: Survey | undefined;
  /** The winners at the last new state. They are the first guess at the next. */
  private guesses: Int32Array = new Int32Array(0);
  private filledOutcomes = 0;
  private filledDuals = 0;
  private scannedCells = 0;

  /** The first dual must be feasible for every outcome. */
  constructor(information: Information) {
    this.information = information;
  }

  /** The survey of a state over all outcomes and the first `duals` duals. It is valid until the next call. */
  at(state: Float64Array, duals: number): Survey {
    const { information } = this;
    const survey = this.surveys.find((known) => known.duals <= duals && known.isAt(state)) ?? this.freshSurvey(state);
    this.surveys = [survey, ...this.surveys.filter((known) => known !== survey)].slice(0, KEPT_SURVEYS);
    survey.catchUp(information);
    this.fill(survey);
    const known = survey.outcomes;
    if (known === 0 && this.scannedCells > SCANS_PER_ANCHOR * information.outcomes * information.duals)
      this.moveAnchor(survey);
    this.guess(survey, duals);
    this.improve(survey, 0, known, survey.duals, duals);
    this.improve(survey, known, information.outcomes, 0, duals);
    survey.outcomes = information.outcomes;
    survey.duals = duals;
    if (known === 0) this.guesses = survey.choices.slice(0, survey.outcomes);
    return survey;
  }

  private freshSurvey(state: Float64Array): Survey {
    const oldest: Survey | undefined = this.surveys[KEPT_SURVEYS - 1];
    return oldest && oldest !== this.anchor ? oldest.moveTo(state) : new Survey(state);
  }

  /** Computes the cells of new duals and new outcomes. */
  private fill(survey: Survey): void {
    const { outcomes, duals } = this.information;
    if (outcomes === this.filledOutcomes && duals === this.filledDuals) return;
    this.anchor ??= survey;
    this.anchor.catchUp(this.information);
    for (let first = 0; first < duals; first += BLOCK) {
      const block = this.blockWithRoom(first / BLOCK, outcomes);
      for (let dual = first; dual < Math.min(first + BLOCK, duals); dual++) {
        this.fillDual(block, dual, dual < this.filledDuals ? this.filledOutcomes : 0, this.anchor);
      }
    }
    this.filledOutcomes = outcomes;
    this.filledDuals = duals;
  }

  private fillDual({ cells, peaks }: Block, dual: number, firstOutcome: number, anchor: Survey): void {
    const { information } = this;
    const place = dual % BLOCK;
    const fresh = information.cells(dual, firstOutcome);
    for (let outcome = firstOutcome; outcome < information.outcomes; outcome++) {
      cells[outcome * BLOCK + place] = fresh[outcome];
      const value = this.valueOf(cells[outcome * BLOCK + place], dual, outcome, anchor);
      if (place === 0 || value > peaks[outcome]) peaks[outcome] = value;
    }
  }

  private blockWithRoom(index: number, outcomes: number): Block {
    this.blocks[index] ??= { cells: new Float32Array(0), peaks: new Float64Array(0) };
    const block = this.blocks[index];
    if (block.peaks.length < outcomes) {
      block.peaks = withRoom(block.peaks, outcomes);
      const cells = new Float32Array(block.peaks.length * BLOCK);
      cells.set(block.cells);
      block.cells = cells;
    }
    return block;
  }

  private moveAnchor(survey: Survey): void {
    const { outcomes, duals } = this.information;
    for (const [index, { cells, peaks }] of this.blocks.entries()) {
      const [first, end] = [index * BLOCK, Math.min((index + 1) * BLOCK, duals)];
      for (let outcome = 0; outcome < outcomes; outcome++) {
        let peak = -Infinity;
        for (let dual = first, cell = outcome * BLOCK; dual < end; dual++, cell++) {
          const value = this.valueOf(cells[cell], dual, outcome, survey);
          if (value > peak) peak = value;
        }
        peaks[outcome] = peak;
      }
    }
    this.anchor = survey;
    this.scannedCells = 0;
  }

  /** Gives each outcome that the survey has not seen a dual to beat. */
  private guess(survey: Survey, duals: number): void {
    const { guesses, blocks } = this;
    for (let outcome = survey.outcomes; outcome < this.information.outcomes; outcome++) {
      const dual = outcome < guesses.length && guesses[outcome] < duals ? guesses[outcome] : 0;
      const cell = blocks[Math.floor(dual / BLOCK)].cells[outcome * BLOCK + (dual % BLOCK)];
      survey.choices[outcome] = dual;
      survey.values[outcome] = this.valueOf(cell, dual, outcome, survey);
    }
  }

  /** Tries a range of duals on a range of outcomes. */
  private improve(survey: Survey, firstOutcome: number, endOutcome: number, firstDual: number, endDual: number): void {
    const { spreads } = this.information;
    const { values } = survey;
    for (let first = firstDual; first < endDual && firstOutcome < endOutcome; ) {
      const index = Math.floor(first / BLOCK);
      const end = Math.min((index + 1) * BLOCK, endDual);
      const { cells, peaks } = this.blocks[index];
      const rise = this.levelRise(survey, first, end);
      const turn = this.rateRise(survey, first, end);
      for (let outcome = firstOutcome; outcome < endOutcome; outcome++) {
        const ceiling = turn === 0 ? peaks[outcome] + rise : peaks[outcome] + rise + turn * spreads[outcome];
        if (ceiling >= values[outcome]) this.scan(survey, cells, outcome, first, end);
      }
      first = end;
    }
  }

  private scan(survey: Survey, cells: Float32Array, outcome: number, first: number, end: number): void {
    let best = survey.values[outcome];
    let choice = survey.choices[outcome];
    for (let dual = first, cell = outcome * BLOCK + (first % BLOCK); dual < end; dual++, cell++) {
      const value = this.valueOf(cells[cell], dual, outcome, survey);
      if (value >= best && (value > best || dual < choice)) {
        best = value;
        choice = dual;
      }
    }
    survey.values[outcome] = best;
    survey.choices[outcome] = choice;
    this.scannedCells += end - first;
  }

  private valueOf(cell: number, dual: number, outcome: number, { levels, rates }: Survey): number {
    if (rates.length === 0 || cell === -Infinity) return cell + levels[dual];
    return cell + levels[dual] + this.information.interaction(dual, outcome, rates);
  }

  /** The most by which the level of one of these duals exceeds its level at the anchor. */
  private levelRise({ levels }: Survey, first: number, end: number): number {
    const before = (this.anchor as Survey).levels;
    let rise = -Infinity;
    for (let dual = first; dual < end; dual++) {
      rise = Math.max(rise, levels[dual] - before[dual] + MARGIN * (Math.abs(levels[dual]) + Math.abs(before[dual])));
    }
    return rise;
  }

  /** The longest change in the rates of one of these duals. With an outcome's spread it bounds their interaction's. */
  private rateRise({ rates }: Survey, first: number, end: number): number {
    const { starts } = this.information.mixed;
    const before = (this.anchor as Survey).rates;
    let longest = 0;
    for (let dual = first; dual < end && rates.length > 0; dual++) {
      let squares = 0;
      for (let line = starts[dual]; line < starts[dual + 1]; line++) squares += (rates[line] - before[line]) ** 2;
      longest = Math.max(longest, squares);
    }
    return (1 + MARGIN) * Math.sqrt(longest);
  }
}
