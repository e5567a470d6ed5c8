// What only CmdStan can check, as statements that add to the target from a vector x of three parameters.
const scored = (...values) => values.map((value, at) => `target += ${1 + at / 10} * weighted(${value});`).join(" ");
const list = (text) => text.split(/\s*;\s*/);

const FUNCTIONS = `
  real weighted(vector y) { return dot_product(y, sqrt(linspaced_vector(rows(y) + 1, 1, 3))[2:]); }
  real weighted(real y) { return y; }
  real weighted(matrix y) { return weighted(to_vector(y)); }
  real weighted(array[] vector y) { return weighted(y[1]) + 2 * weighted(y[2]); }
  tuple(real, vector) split(vector y) { if (y[1] > 0) return (y[1], y[2:]); return (y[3], y[:2]); }
  tuple(int, tuple(real, matrix)) nested(tuple(real, vector) t) { return (rows(t.2), (t.1 ^ 2, t.2 * t.2')); }
  real counted_lp(real y) { target += y; return y; }
  tuple(real, real) both_lp(real y) { target += y ^ 2; return (y, 2 * y); }
  real bump(real t, real tc, array[] real p, array[] real r, array[] int i) { return exp(-square(t - p[1]) * p[2]); }
  real edges(real t, real tc, array[] real p, array[] real r, array[] int i) {
    return t ^ (p[2] - 1) * (t > 0.5 ? tc : 1 - t) ^ -0.5;
  }
  vector cubic(vector y, vector p) { return [y[1] ^ 3 + y[1] - 20 * p[1], exp(y[2]) + y[2] - y[1] * p[2] - p[3]]'; }
  vector packed(vector y, vector p, array[] real r, array[] int i) { return cubic(y, p); }`;

const LOCALS = `real s = exp(x[1]); real p = inv_logit(x[2]);
  vector[6] v = append_row(x, sin(3 * x)); matrix[3, 2] M = to_matrix(v, 3, 2);
  matrix[2, 2] A = [[p, 1 - p], [0.3, 0.7]]; matrix[2, 2] S = M' * M + identity_matrix(2);
  matrix[2, 100] Y; for (t in 1:100) Y[, t] = [sin(t * t), cos(t / 5.0)]';`;

const WHOLES = [
  ...["ordered", "positive_ordered", "simplex", "unit_vector", "sum_to_zero"].map((name) => [name, "x"]),
  ...["sum_to_zero", "stochastic_row", "stochastic_column"].map((name) => [name, "M"]),
  ["simplex", "{x, v[4:]}"],
  ["cholesky_factor_corr", "v", ", 4"],
  ["corr_matrix", "v", ", 4"],
  ["cov_matrix", "v", ", 3"],
  ["cholesky_factor_cov", "v[:5]", ", 3, 2"],
];
const BOUNDED = [
  ["lower_bound", "s"],
  ["upper_bound", "x"],
  ["lower_upper_bound", "-s, p"],
  ["lower_upper_bound", "negative_infinity(), p"],
  ["offset_multiplier", "p, s"],
];
const transformed = (name, free, settings = "", kept = "") =>
  scored(`${name}_constrain(${free}${settings})`, `${name}_unconstrain(${name}_constrain(${free}${settings})${kept})`);
const JACOBIANS = [...WHOLES, ...BOUNDED.map(([name, bounds]) => [name, "x", `, ${bounds}`])];

const atEach = (call, orders, points) =>
  scored(...orders.flatMap((order) => points.map((point) => call.replace("ORDER", order).replaceAll("POINT", point))));
const POINTS = ["s / 300", "s", "9 * s", "25 + s", "80 * s"];
const NONE = "rep_array(0.0, 0), rep_array(0, 0)";

/** Those with a tolerance come from a solver, on both sides. */
export const CASES = [
  ...WHOLES.map(([name, ...rest]) => ({ name, text: transformed(name, ...rest) })),
  ...BOUNDED.map(([name, bounds]) => ({ name, text: transformed(name, "x", `, ${bounds}`, `, ${bounds}`) })),
  ...JACOBIANS.map(([name, free, settings = ""]) => ({
    name: `${name}_jacobian`,
    early: `kept = weighted(${name}_jacobian(${free}${settings}));`,
  })),
  { name: "digamma", text: scored(...list("digamma(3 * x); digamma(1e3 * s); trigamma(3 * x); trigamma(s / 50)")) },
  { name: "J", text: atEach("bessel_first_kind(ORDER, POINT)", [0, 1, -3, 12, 40], [...POINTS, "-7 * s"]) },
  { name: "J of a high order", text: atEach("log(bessel_first_kind(ORDER, POINT))", [20, 50], ["s", "18 + p"]) },
  { name: "Y", text: atEach("asinh(bessel_second_kind(ORDER, POINT))", [0, 1, -3, 12], POINTS) },
  { name: "I", text: atEach("log(abs(modified_bessel_first_kind(ORDER, POINT)))", [0, 1, -3, 12], [...POINTS, "-s"]) },
  { name: "K", text: atEach("log(modified_bessel_second_kind(ORDER, POINT))", [0, 1, -3, 12], POINTS) },
  {
    name: "log I",
    text: atEach("log_modified_bessel_first_kind(ORDER, POINT)", [0, 0.5, "4 * p", 70], POINTS),
    tolerance: 1e-6,
  },
  {
    name: "QR",
    text: scored(...list("qr_Q(M); qr_R(M); qr_Q(M'); qr_R(M'); qr_thin_Q(M); qr_thin_R(M); qr(M).1; qr_thin(M').2")),
  },
  { name: "eigenvectors", text: scored("square(eigendecompose_sym(S).1)", "eigendecompose_sym(S).2") },
  { name: "hmm_marginal", text: scored("hmm_marginal(s * Y, A, [p, 1 - p]')") },
  {
    name: "gaussian_dlm_obs",
    text: scored(
      ...["[s, p]'", "S"].map(
        (noise) =>
          `gaussian_dlm_obs_lpdf(Y | M, diag_matrix(x / 4), ${noise}, M * M' + identity_matrix(3), x, identity_matrix(3))`,
      ),
    ),
  },
  {
    name: "wiener",
    text: scored(...[0.31, 0.6, 1.5, 9].map((time) => `wiener_lpdf(${time} | 0.5 + p, 0.3 * p, p, x[3])`)),
    tolerance: 1e-5,
  },
  {
    name: "skewed tails",
    text: scored(
      ...["lcdf", "lccdf", "cdf"].flatMap((tail) => [
        `skew_normal_${tail}(x[3] | p, 1 + s, x[1])`,
        `exp_mod_normal_${tail}(x[3] | p, 1 + s, p)`,
      ]),
    ),
  },
  {
    name: "tuples",
    text: `tuple(real, vector[2]) t = split(x); real a; vector[2] b; (a, b) = t; t.2[1] = s;
      array[2] tuple(real, real) z = {(1, s), (p, 4)}; z[1].2 += a; z[2] = (z[1].2, p);
      tuple(real, real) u = counted_lp(x[2]) > 0 ? z[1] : z[2]; tuple(real, real) w = both_lp(p);
      for (each in z) target += each.1 * each.2;
      ${scored(...list("b; t.2; u.1; u.2; w.1 * w.2; both_lp(s).2; nested(t).2.2; nested(split(v[4:])).1; given.2; pairs[2].1 * pairs[1].2"))}`,
  },
  { name: "target()", text: "target += p; real before = target(); target += s; target += square(target()) - before;" },
  ...[
    "0, 1",
    "-s, p",
    "x[3], positive_infinity()",
    "negative_infinity(), 2",
    "negative_infinity(), positive_infinity()",
  ].map((limits) => ({
    name: `integrate_1d over ${limits}`,
    text: scored(`integrate_1d(bump, ${limits}, {x[3], s}, ${NONE})`),
    tolerance: 1e-6,
  })),
  {
    name: "integrate_1d with poles",
    text: scored(`integrate_1d(edges, 0, 1, {0, 0.5 + p}, ${NONE}, 1e-8)`),
    tolerance: 1e-6,
  },
  {
    name: "algebra solvers",
    text: scored(
      ...list(`solve_newton(cubic, [1, 1]', x); solve_powell(cubic, [1, 1]', x); solve_newton_tol(cubic, [1, 1]', 1e-3, 1e-9, 200, x);
        solve_powell_tol(cubic, [1, 1]', 1e-10, 1e-6, 1000, x); algebra_solver(packed, [1, 1]', x, ${NONE});
        algebra_solver_newton(packed, [1, 1]', x, ${NONE}, 1e-3, 1e-9, 200)`),
    ),
    tolerance: 1e-5,
  },
  {
    name: "sum_to_zero_matrix",
    early: "if (x[1] > 0) Z = sum_to_zero_constrain(M); else Z[1, 1] = s;",
    isSometimesRejected: true,
  },
];

export const DATA = {
  given: { 1: 2, 2: [0.5, 1.5] },
  pairs: [
    { 1: 2, 2: 3 },
    { 1: 0.5, 2: 4 },
  ],
};
const PROBABILITIES = "to_vector(hmm_hidden_state_prob(s * Y, A, [p, 1 - p]'))";

/** `which` chooses among the cases. With `isOurs`, a whitened point is x itself. */
export function programOf(cases, isOurs) {
  const chosen = (part) =>
    cases.map((own) => (own[part] ? `if (which == ${CASES.indexOf(own)}) { ${own[part]} }` : "")).join("\n");
  return `functions { ${FUNCTIONS} }
data { int which, scored; tuple(int, vector[2]) given; array[2] tuple(real<lower=0>, int) pairs; }
parameters { vector[3] x; }
transformed parameters { real kept = 0; sum_to_zero_matrix[4, 3] Z = rep_matrix(0, 4, 3); { ${LOCALS} ${chosen("early")} } }
model { ${LOCALS} target += kept + weighted(Z); if (scored) { ${chosen("text")} } ${isOurs ? "x ~ std_normal();" : ""} }
generated quantities { vector[200] values; { ${LOCALS} values = ${PROBABILITIES}; } }`;
}
