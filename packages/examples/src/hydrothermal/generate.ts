import type { Stream } from "@recourse/core";
import { createStream } from "@recourse/sampling";
import { type HydrothermalData, type InflowMonth, MONTHS, type Region } from "./data.js";
import { inflowProcess } from "./inflows.js";

/** Each region's mean demand, its mean inflow and its storage in months of demand, and its wettest month. */
const PROFILES = [
  { demand: 4000, inflow: 0.55, storage: 2.5, wettest: 1 },
  { demand: 1200, inflow: 0.5, storage: 1.2, wettest: 8 },
  { demand: 1000, inflow: 0.45, storage: 2.5, wettest: 1 },
  { demand: 600, inflow: 0.9, storage: 1, wettest: 3 },
];
const HUB = PROFILES.length;
const PLANTS = 8;
const YEARS = 30;

/** An invented system of four regions round a hub, with a record drawn from its own time series. */
export function generateHydrothermalData(seed: number): HydrothermalData {
  const stream = createStream(seed, "hydrothermal data");
  const regions = PROFILES.map((profile) => generateRegion(profile, stream));
  const series = MONTHS.map(inflowMonth);
  const firstInflows = series[0].level;
  const record = inflowProcess({ series, firstInflows }, (stage) => stage % 12, 12 * (YEARS + 1))(stream);
  return {
    regions,
    deficitTiers: [
      { depth: 0.1, cost: 400 },
      { depth: 0.9, cost: 1000 },
    ],
    links: PROFILES.flatMap(({ demand }, region) => [
      { from: region, to: HUB, max: 0.4 * demand, cost: 0.5 },
      { from: HUB, to: region, max: 0.4 * demand, cost: 0.5 },
    ]),
    spillCost: 0.001,
    firstInflows,
    // The first year only lets the process forget its start.
    history: Array.from({ length: YEARS }, (_, year) => record.slice(12 * (year + 1), 12 * (year + 2))),
    series,
  };
}

function generateRegion({ demand, storage }: (typeof PROFILES)[number], stream: Stream): Region {
  const near = (value: number): number => Math.round(value * (0.8 + 0.4 * stream.next()));
  return {
    maxStorage: storage * demand,
    initialStorage: 0.4 * storage * demand,
    maxHydro: demand,
    demand: MONTHS.map((month) => Math.round(demand * (1 + 0.05 * season(month, 6)))),
    plants: Array.from({ length: PLANTS }, (_, rank) => ({
      min: rank === 0 ? 0.05 * demand : 0,
      max: near((0.7 * demand) / PLANTS),
      cost: near(40 + 15 * rank),
    })),
  };
}

function inflowMonth(month: number): InflowMonth {
  return {
    level: PROFILES.map(({ demand, inflow, wettest }) =>
      Math.round(demand * inflow * (1 + 0.6 * season(month, wettest))),
    ),
    persistence: PROFILES.map(() => 0.6),
    covariance: PROFILES.map((_, row) => PROFILES.map((_, column) => (row === column ? 0.04 : 0.012))),
  };
}

/** 1 in the peak month, and -1 half a year later. */
function season(month: number, peak: number): number {
  return Math.cos((Math.PI * (month - peak)) / 6);
}
