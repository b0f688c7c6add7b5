// The package's main entry loads seven generators and Node's crypto module; only this one is needed.
declare module "seedrandom/lib/alea.js" {
  export interface AleaState {
    c: number;
    s0: number;
    s1: number;
    s2: number;
  }

  export interface Alea {
    /** A multiple of 2^-53 in [0, 1). */
    double(): number;
    state(): AleaState;
  }

  export default function alea(seed: number, options: { state: AleaState }): Alea;
}
