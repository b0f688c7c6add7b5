/** Whether a binomial count is plausible: each tail that ends at it has a probability of at least `level`. */
export function isPlausibleCount(count: number, trials: number, probability: number, level = 1e-4): boolean {
  if (probability === 0 || probability === 1) return count === trials * probability;
  let [atMost, atLeast] = [0, 0];
  let logMass = trials * Math.log1p(-probability);
  for (let successes = 0; successes <= trials; successes++) {
    if (successes <= count) atMost += Math.exp(logMass);
    if (successes >= count) atLeast += Math.exp(logMass);
    logMass += Math.log(((trials - successes) * probability) / ((successes + 1) * (1 - probability)));
  }
  return Math.min(atMost, atLeast) >= level;
}
