/** What went wrong, for programs. `solver` is our fault; the rest concern the input. */
export type ErrorCode = "model" | "option" | "format" | "unsupported" | "too-large" | "infeasible" | "solver";

/** The base of every error that Recourse throws on purpose. Its message names the place and the cure. */
export class RecourseError extends Error {
  readonly code: ErrorCode;

  constructor(code: ErrorCode, message: string, options?: ErrorOptions) {
    super(message, options);
    this.code = code;
  }
}

/** A model or distribution that is not well formed. */
export class ModelError extends RecourseError {
  override readonly name = "ModelError";

  constructor(message: string, options?: ErrorOptions) {
    super("model", message, options);
  }
}

/** An unknown option, or an argument outside its range. */
export class OptionError extends RecourseError {
  override readonly name = "OptionError";

  constructor(message: string) {
    super("option", message);
  }
}

/** A file that cannot be read or written. The message starts with `file:line`. */
export class FormatError extends RecourseError {
  override readonly name = "FormatError";
  readonly file: string;
  /** Counted from 1; absent when the fault concerns the whole file. */
  readonly line: number | undefined;

  constructor(place: { file: string; line?: number }, message: string, options?: ErrorOptions) {
    super("format", `${place.file}${place.line === undefined ? "" : `:${place.line}`}: ${message}`, options);
    this.file = place.file;
    this.line = place.line;
  }
}

/** A sound problem that lies outside the class a method or format covers. */
export class UnsupportedError extends RecourseError {
  override readonly name = "UnsupportedError";

  constructor(message: string) {
    super("unsupported", message);
  }
}

/** Work refused before it starts, because it would not fit in memory. */
export class TooLargeError extends RecourseError {
  override readonly name = "TooLargeError";

  constructor(message: string) {
    super("too-large", message);
  }
}

/** A policy was asked for a decision where it has none. Solvers report `status: "infeasible"` instead. */
export class InfeasibleError extends RecourseError {
  override readonly name = "InfeasibleError";

  constructor(message: string) {
    super("infeasible", message);
  }
}

/** No engine gave an answer that passed the checks. */
export class SolverError extends RecourseError {
  override readonly name = "SolverError";

  constructor(message: string, options?: ErrorOptions) {
    super("solver", message, options);
  }
}
