import type { Distribution, FiniteDistribution, PolicyNode, Stream } from "@recourse/core";
import { randomFactors } from "./node-sample.js";

interface SharedSample {
  readonly laws: readonly Distribution[];
  readonly sample: FiniteDistribution;
}

/** Gives the nodes of one stage that have equal laws one sample, whether or not they share the objects. */
export class CommonSamples {
  private readonly bySignature = new Map<string, SharedSample[]>();
  private readonly countByStage = new Map<number, number>();
  private readonly stream: Stream;
  private readonly take: (node: PolicyNode, stream: Stream) => FiniteDistribution;

  constructor(stream: Stream, take: (node: PolicyNode, stream: Stream) => FiniteDistribution) {
    this.stream = stream;
    this.take = take;
  }

  /** The sample of a node that has random factors. */
  of(node: PolicyNode): FiniteDistribution {
    const laws = randomFactors(node).map((factor) => factor.law);
    const signature = `${node.stage} ${laws.map(signatureOf).join(" ")}`;
    const candidates = this.bySignature.get(signature) ?? [];
    const shared = candidates.find((candidate) => sameData(candidate.laws, laws));
    if (shared) return shared.sample;
    // A stream for each stage keeps its sample apart from the sizes of the others.
    const ordinal = this.countByStage.get(node.stage) ?? 0;
    this.countByStage.set(node.stage, ordinal + 1);
    const sample = this.take(node, this.stream.derive(node.stage).derive(ordinal));
    this.bySignature.set(signature, [...candidates, { laws, sample }]);
    return sample;
  }
}

/** Equal for equal laws, and short however large they are. */
function signatureOf(law: Distribution): string {
  if (law.kind === "finite") return `${law.values.subarray(0, 8)} ${law.probabilities[0]}`;
  if ("factors" in law) return `${law.mean.subarray(0, 8)}`;
  return law.kind === "sampler" ? law.kind : Object.values(law).sort().join();
}

function sameData(first: unknown, second: unknown): boolean {
  if (first === second) return true;
  if (first instanceof Float64Array && second instanceof Float64Array) {
    return first.length === second.length && first.every((value, index) => value === second[index]);
  }
  if (!(first && second && typeof first === "object" && typeof second === "object")) return false;
  const entries = Object.entries(first);
  return (
    entries.length === Object.keys(second).length &&
    entries.every(([key, value]) => sameData(value, Reflect.get(second, key)))
  );
}
