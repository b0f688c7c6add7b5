import type { ExampleData } from "../data.js";

/** A thermal plant's least and most output in a month, and its cost per unit. */
export interface ThermalPlant {
  readonly min: number;
  readonly max: number;
  readonly cost: number;
}

/** A subsystem with one aggregate reservoir. Water is measured as the energy that it yields. */
export interface Region {
  readonly maxStorage: number;
  readonly initialStorage: number;
  readonly maxHydro: number;
  /** For each month, from January. */
  readonly demand: readonly number[];
  readonly plants: readonly ThermalPlant[];
}

/** Up to the share `depth` of a region's demand may go unserved at this cost per unit. */
export interface DeficitTier {
  readonly depth: number;
  readonly cost: number;
}

/** A one-way line. Nodes are the regions' indices; higher ones only pass energy on. */
export interface Link {
  readonly from: number;
  readonly to: number;
  readonly max: number;
  readonly cost: number;
}

/**
 * One month of the periodic inflow process, with an entry for each region:
 * `inflow / level = (1 - persistence + persistence · last inflow / last level) · exp(normal(0, covariance))`.
 */
export interface InflowMonth {
  readonly level: readonly number[];
  readonly persistence: readonly number[];
  readonly covariance: readonly (readonly number[])[];
}

/** A power system and what is known of its inflows. */
export interface HydrothermalData extends ExampleData {
  readonly regions: readonly Region[];
  readonly deficitTiers: readonly DeficitTier[];
  readonly links: readonly Link[];
  readonly spillCost: number;
  /** Each region's inflow in the first stage, which is already seen. */
  readonly firstInflows: readonly number[];
  /** `history[year][month][region]`. */
  readonly history: readonly (readonly (readonly number[])[])[];
  /** For each month, from January. */
  readonly series: readonly InflowMonth[];
}

export const MONTHS: readonly number[] = [...Array(12).keys()];
