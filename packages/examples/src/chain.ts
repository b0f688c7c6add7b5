import { checkOptionNames, type MarkovChain, OptionError, type PathSampler } from "@recourse/core";
import { type FitOptions, fitMarkovChain } from "@recourse/sampling";

/** A ready Markov chain, or how to fit one to the model's true process. */
export type ChainOption = MarkovChain | Partial<FitOptions>;

/** The process that a model wants a chain for. */
export interface ChainRequest {
  readonly place: string;
  readonly stages: number;
  readonly process: PathSampler;
  /** The length of a state. */
  readonly dimension: number;
  readonly defaults: FitOptions;
}

/** Fits a chain, or cuts a given one to the horizon. That stands for `process` unless it names its own. */
export function chainFor(request: ChainRequest, option: ChainOption = {}): MarkovChain {
  const { place, stages, process, dimension, defaults } = request;
  checkOptionNames(`${place}: chain`, option, Object.keys(option ?? {}));
  if (option instanceof Promise) throw new OptionError(`${place}: chain is a promise, which needs await.`);
  if (!("transitions" in option)) {
    return fitMarkovChain(process, { ...defaults, ...(option.stream && { seed: undefined }), ...option });
  }
  if (!(option.states?.length >= stages)) {
    throw new OptionError(`${place}: the chain covers ${option.states?.length ?? 0} of the ${stages} stages.`);
  }
  const given = [option.states[0][0]].flat().length;
  if (given !== dimension) {
    throw new OptionError(`${place}: the chain's states need ${dimension} components; they have ${given}.`);
  }
  return {
    ...option,
    states: option.states.slice(0, stages),
    transitions: option.transitions.slice(0, stages),
    trueProcess: option.trueProcess ?? process,
  };
}
