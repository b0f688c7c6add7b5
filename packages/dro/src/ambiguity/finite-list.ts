import { type Branch, checkProbabilities, checkVector, expectation, OptionError } from "@recourse/core";
import { innerProduct } from "@recourse/lp-backend";
import { type AmbiguitySet, defineSet, digest, EmptySetError, indexOfLargest } from "./ambiguity-set.js";

/** The given distributions, each with a probability for every outcome of the node. */
export function finiteList(distributions: readonly ArrayLike<number>[]): AmbiguitySet {
  if (!Array.isArray(distributions)) throw new OptionError("finiteList() takes an array of distributions.");
  if (distributions.length === 0) throw new EmptySetError("finiteList()", "it lists no distribution");
  const members = distributions.map((given: ArrayLike<number>, index) => {
    const place = `finiteList(), distribution ${index}`;
    checkVector(place, given, distributions[0]?.length ?? 0);
    const total = checkProbabilities(place, given);
    return Float64Array.from(given, (probability) => probability / total);
  });
  const name = `list:#${digest(...members)}`;
  const membersOn = (branches: readonly Branch[]): Float64Array[] => {
    if (branches.length === 1) return [Float64Array.of(1)];
    if (branches.length === members[0].length) return members;
    throw new OptionError(
      `${name} has probabilities for ${members[0].length} outcomes, but a node has ${branches.length}. ` +
        "Give one for each outcome, and do not sample. Stages may have sets of their own: risk: (stage) => set.",
    );
  };
  return defineSet({
    name,
    growth: "nested",
    outcomes: members[0].length,
    prepare: (branches) => (values, weights) => {
      const means = membersOn(branches).map((member) => innerProduct(member, values));
      weights.set(members[indexOfLargest(Float64Array.from(means))]);
    },
    linearForm: (branches) => ({
      columns: [{ cost: 1, lower: -Infinity, upper: Infinity }],
      rows: membersOn(branches).map((member) => ({
        columns: [...branches.keys(), branches.length],
        values: [...member.map((probability) => 0 - probability), 1],
        lower: 0,
        upper: Infinity,
      })),
    }),
  });
}

/** One distribution: the model's own, which is risk-neutral, or the one given. */
export function singleton(probabilities?: ArrayLike<number>): AmbiguitySet {
  return probabilities === undefined ? expectation() : finiteList([probabilities]);
}
