import type { AdaptiveParameters } from "../options.js";

/** The search radius `delta` of the adaptive forms, and the sample size that it calls for. */
export class Region {
  readonly parameters: AdaptiveParameters;
  radius: number;

  constructor(parameters: AdaptiveParameters) {
    this.parameters = parameters;
    this.radius = parameters.delta0;
  }

  get isSmallest(): boolean {
    return this.radius === this.parameters.deltaMin;
  }

  /** Rule (19), whose unknown constants are gathered in the size at the largest radius. */
  sizeAt(radius: number): number {
    const { firstSample, deltaMax } = this.parameters;
    return Math.ceil(firstSample * (deltaMax / radius) ** 4);
  }

  /** The size for the present radius, up to the cap. */
  get sampleSize(): number {
    return Math.min(this.parameters.largestSample, this.sizeAt(this.radius));
  }

  /** Test (11), on a step's gain in the present and the previous sample. Returns whether to take the step. */
  judge(gain: number, previousGain: number): boolean {
    const { eta, gamma, deltaMax } = this.parameters;
    const succeeds = gain > eta * previousGain;
    if (succeeds) this.radius = Math.min(deltaMax, gamma * this.radius);
    else this.shrink();
    return succeeds;
  }

  shrink(): void {
    this.radius = Math.max(this.parameters.deltaMin, this.radius / this.parameters.gamma);
  }
}
