const MODULUS = 2 ** 31 - 1;
const MULTIPLIER = 48271;
/** From a small seed, the generator's first numbers are small too. */
const DISCARDED = 8;

/** Standard normal numbers for made-up data: Box–Muller over Lehmer's generator. The seed is a positive integer. */
export function normalDraws(count: number, seed: number): number[] {
  let state = seed;
  const uniform = (): number => {
    state = (state * MULTIPLIER) % MODULUS;
    return state / MODULUS;
  };
  for (let draw = 0; draw < DISCARDED; draw++) uniform();
  return Array.from({ length: count }, () => Math.sqrt(-2 * Math.log(uniform())) * Math.cos(2 * Math.PI * uniform()));
}
