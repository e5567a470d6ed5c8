// Randomness that owes nothing to the library's own generator.

/** Seeded uniforms on (0, 1) from a counter and an integer hash, and normals by Box and Muller. */
export function generator(seed) {
  let counter = Math.imul(seed, 0x632be5ab);
  const uniform = () => {
    counter = (counter + 0x9e3779b9) | 0;
    const first = Math.imul(counter ^ (counter >>> 16), 0x85ebca6b);
    const second = Math.imul(first ^ (first >>> 13), 0xc2b2ae35);
    return (((second ^ (second >>> 16)) >>> 0) + 0.5) / 2 ** 32;
  };
  const normal = () => Math.sqrt(-2 * Math.log(uniform())) * Math.cos(2 * Math.PI * uniform());
  return { uniform, normal, normals: (length) => Array.from({ length }, normal) };
}

export const dot = (a, b) => a.reduce((sum, value, index) => sum + value * b[index], 0);

/** Orthonormal vectors in random directions. */
export function randomBasis(count, dimension, seed = 1) {
  const { normals } = generator(seed);
  const basis = [];
  while (basis.length < count) {
    const rest = basis.reduce((vector, other) => {
      const along = dot(vector, other);
      return vector.map((value, index) => value - along * other[index]);
    }, normals(dimension));
    const length = Math.hypot(...rest);
    basis.push(rest.map((value) => value / length));
  }
  return basis;
}
