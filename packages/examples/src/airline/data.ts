import type { ExampleData } from "../data.js";

/** One flight, with the seats of each of its cabins. */
export interface Leg {
  readonly name: string;
  readonly seats: Readonly<Record<string, number>>;
}

/** An itinerary in a fare class. */
export interface Product {
  readonly name: string;
  /** The names of the legs that it flies. */
  readonly legs: readonly string[];
  readonly cabin: string;
  readonly fare: number;
  /** The share of bookings that are cancelled, for a full refund. */
  readonly cancellation: number;
  /** The gamma law of the expected number of requests over the whole horizon, cancellations included. */
  readonly volume: { readonly shape: number; readonly scale: number };
  /** The beta law of when a request comes: 0 is the start of sales, and 1 the departure. */
  readonly timing: { readonly alpha: number; readonly beta: number };
}

/** A network, its products and its booking calendar. */
export interface AirlineData extends ExampleData {
  readonly legs: readonly Leg[];
  readonly products: readonly Product[];
  /** The days left to departure at each stage, falling from the start of sales. */
  readonly days: readonly number[];
}
