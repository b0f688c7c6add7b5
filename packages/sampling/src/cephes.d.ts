// The package's "exports" hide its own types. These are the functions in use.
declare module "cephes" {
  const cephes: {
    readonly compiled: Promise<void>;
    ndtr(x: number): number;
    ndtri(p: number): number;
    lgam(x: number): number;
    igam(shape: number, x: number): number;
    igamc(shape: number, x: number): number;
    incbet(alpha: number, beta: number, x: number): number;
    zeta(exponent: number, offset: number): number;
  };
  export default cephes;
}
