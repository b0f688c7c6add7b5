import type { PortfolioData } from "../portfolio/data.js";
import { Folder, NAMED_ROWS } from "./folder.js";

/** The files do not hold it; MSPPy's script starts the market here. */
const LAST_RETURN = -0.006;

/** Reads `coefficients.csv` and `parameters.csv` in the layout of MSPPy's portfolio data. */
export async function loadPortfolioData(path: string): Promise<PortfolioData> {
  const folder = await Folder.open(path, "coefficients.csv");
  const [coefficients, parameters] = await folder.readAll(["coefficients.csv", "parameters.csv"], NAMED_ROWS);
  const assets = coefficients.rowNames.map((name) => ({
    name,
    alpha: coefficients.cell(name, "alpha"),
    beta: coefficients.cell(name, "beta"),
    deviation: coefficients.cell(name, "epsilon", { min: 0 }),
  }));
  const arch = parameters.cell("alpha[1]", "params", { min: 0, below: 1 });
  const market = {
    mu: parameters.cell("Const", "params"),
    phi: parameters.cell("y[1]", "params"),
    omega: parameters.cell("omega", "params", { min: 0 }),
    arch,
    garch: parameters.cell("beta[1]", "params", { min: 0, below: 1 - arch }),
    lastReturn: LAST_RETURN,
  };
  return { assets, market, warnings: folder.warnings };
}
