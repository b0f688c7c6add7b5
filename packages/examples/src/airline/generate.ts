import { createStream } from "@recourse/sampling";
import type { AirlineData } from "./data.js";

const ITINERARIES = [
  { name: "AH", legs: ["AH"], distance: 1, cancellation: 0.1 },
  { name: "HB", legs: ["HB"], distance: 1, cancellation: 0.1 },
  { name: "AHB", legs: ["AH", "HB"], distance: 1.6, cancellation: 0 },
];

/** The cheaper the fare, the more ask for it, and the sooner. */
const FARE_CLASSES = [
  { name: "business", cabin: "business", fare: 500, requests: 6, timing: { alpha: 8, beta: 2 } },
  { name: "flexible", cabin: "economy", fare: 220, requests: 15, timing: { alpha: 5, beta: 2 } },
  { name: "saver", cabin: "economy", fare: 100, requests: 30, timing: { alpha: 2, beta: 3 } },
];

/** An invented route from A through the hub H to B, with more requests than seats. */
export function generateAirlineData(seed: number): AirlineData {
  const stream = createStream(seed, "airline data");
  const near = (value: number): number => value * (0.85 + 0.3 * stream.next());
  const products = ITINERARIES.flatMap(({ name, legs, distance, cancellation }) =>
    FARE_CLASSES.map(({ cabin, timing, ...fareClass }) => ({
      name: `${name} ${fareClass.name}`,
      legs,
      cabin,
      fare: Math.round(near(distance * fareClass.fare)),
      cancellation,
      volume: { shape: 10, scale: near(fareClass.requests) / 10 },
      timing,
    })),
  );
  const legs = ["AH", "HB"].map((name) => ({ name, seats: { business: 10, economy: 60 } }));
  return { legs, products, days: [90, 45, 21, 7, 0] };
}
