import type { AirlineData, Product } from "../airline/data.js";
import { Folder, NAMED_ROWS } from "./folder.js";
import type { Sheet } from "./sheet.js";

// The file holds neither the seats, the calendar nor the cancellation rates. These are the figures of MSPPy's script.
const SEATS = { business: 24, economy: 215 };
const DAYS = [182, 126, 84, 56, 35, 21, 14, 10, 7, 5, 3, 2, 1, 0];
const CANCELLATIONS = [
  { rate: 0.1, itineraries: ["AH", "HA", "BH", "HB"] },
  { rate: 0.05, itineraries: ["CH", "HC", "AHB", "BHA"] },
  { rate: 0, itineraries: ["AHC", "CHA", "BHC", "CHB"] },
];
const CABINS: Readonly<Record<string, string>> = { B: "business", E: "economy" };
const POSITIVE = { above: 0 };

/** Reads `airFare.csv` in the layout of MSPPy's airline data. */
export async function loadAirlineData(path: string): Promise<AirlineData> {
  const folder = await Folder.open(path, "airFare.csv");
  const sheet = await folder.read("airFare.csv", NAMED_ROWS, ["i", "j"]);
  const products = sheet.rowNames.map((key) => productOf(sheet, key));
  const legs = [...new Set(products.flatMap((product) => product.legs))].map((name) => ({ name, seats: SEATS }));
  return { legs, products, days: DAYS, warnings: folder.warnings };
}

function productOf(sheet: Sheet, key: string): Product {
  const [itinerary, ...rest] = key.toUpperCase().split(" ");
  const fareClass = rest.join(" ");
  if (!/^[A-Z]{2,}$/.test(itinerary))
    sheet.refuse(`row "${key}": write the itinerary as a letter for each airport, like AHB.`);
  const cabin = CABINS[fareClass[0]] ?? sheet.refuse(`row "${key}": start the fare class with B or E, for its cabin.`);
  return {
    name: `${itinerary} ${fareClass}`,
    legs: [...itinerary.slice(1)].map((arrival, index) => itinerary[index] + arrival),
    cabin,
    fare: sheet.cell(key, "fare", { min: 0 }),
    cancellation: cancellationOf(sheet, key, itinerary),
    volume: { shape: sheet.cell(key, "k", POSITIVE), scale: sheet.cell(key, "theta", POSITIVE) },
    timing: { alpha: sheet.cell(key, "a", POSITIVE), beta: sheet.cell(key, "b", POSITIVE) },
  };
}

function cancellationOf(sheet: Sheet, key: string, itinerary: string): number {
  if (sheet.hasColumn("cancellation")) return sheet.cell(key, "cancellation", { min: 0, below: 1 });
  return (
    CANCELLATIONS.find(({ itineraries }) => itineraries.includes(itinerary))?.rate ??
    sheet.refuse(`no cancellation rate is known for ${itinerary}. Add a column "cancellation".`)
  );
}
