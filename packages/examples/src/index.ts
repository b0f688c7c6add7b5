export type { AirlineData, Leg, Product } from "./airline/data.js";
export { type AirlineOptions, airline } from "./airline/model.js";
export type { ChainOption } from "./chain.js";
export type { DeficitTier, HydrothermalData, InflowMonth, Link, Region, ThermalPlant } from "./hydrothermal/data.js";
export { type HydrothermalOptions, hydrothermal } from "./hydrothermal/model.js";
export type { Asset, Market, PortfolioData } from "./portfolio/data.js";
export { type PortfolioOptions, portfolio } from "./portfolio/model.js";
export { airConditioners, markovNewsvendor } from "./small.js";
