export { loadAirlineData } from "./airline.js";
export { loadMarkovChain } from "./chain.js";
export { loadHydrothermalData } from "./hydrothermal.js";
export { loadPortfolioData } from "./portfolio.js";
