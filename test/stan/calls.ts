// A call of every supported function. Each is made on parameters, and again on data of the same names.
// Where stanli lacks a function, or has only an approximation, an equal expression follows the sign ≡.

/** Name, type, constraint and a value. */
const ARGUMENTS = [
  ["a", "real", "real", "-0.7"],
  ["b", "real", "real", "1.3"],
  ["s", "real", "real<lower=0.3, upper=3>", "0.8"],
  ["t", "real", "real<lower=1.1, upper=4>", "2.1"],
  ["p", "real", "real<lower=0.05, upper=0.95>", "0.35"],
  ["v", "vector", "vector[3]", "[0.4, -1.1, 0.9]'"],
  ["r", "row_vector", "row_vector[3]", "[0.2, 1.5, -0.6]"],
  ["u", "vector", "vector<lower=0.5, upper=2>[10]", "linspaced_vector(10, 0.6, 1.9)"],
  ["w", "vector", "simplex[3]", "[0.2, 0.5, 0.3]'"],
  ["c", "vector", "ordered[2]", "[-0.5, 0.8]'"],
  ["M", "matrix", "matrix[3, 3]", "[[0.3, 1.2, -0.4], [2, -0.5, 0.7], [0.1, 0.6, 1.4]]"],
  ["L", "matrix", "cholesky_factor_corr[3]", "[[1, 0, 0], [0.6, 0.8, 0], [0.48, 0.6, 0.64]]"],
];

/** S and B are positive definite, and B is large enough for the kernels. */
const LOCALS = `matrix[3, 3] S = M * M' + identity_matrix(3);
  matrix[10, 10] B = add_diag(u * u', u);
  matrix[4, 3] X = [[1, 0.5, -1], [0, 2, 0.3], [-1.2, 0, 0.8], [0.4, -0.6, 0]];
  array[4] int n = {1, 0, 3, 2};
  array[4] int k = {1, 3, 2, 3};
  array[4] int z = {1, 0, 0, 1};
  array[3] real x = {0.1, 0.9, 1.4};`;

/** Each entry counts with a weight of its own, so that no mistake of order cancels. */
const WEIGHTED = `real weighted(vector y) { return dot_product(y, sqrt(linspaced_vector(rows(y) + 1, 1, 3))[2:]); }
  real weighted(real y) { return y; }
  real weighted(row_vector y) { return weighted(y'); }
  real weighted(matrix y) { return weighted(to_vector(y)); }
  real weighted(array[] real y) { return weighted(to_vector(y)); }`;

export function programCalling(calls: readonly string[], isForStan = false): string {
  const names = ARGUMENTS.map(([name]) => name);
  return `functions {
  ${WEIGHTED}
  real total(${ARGUMENTS.map(([name, type]) => `${type} ${name}`).join(", ")}) {
  ${LOCALS}
  real found = 0;
  ${calls.map((call, index) => `found += ${1 + index / 100} * weighted(${call.split("≡").at(isForStan ? -1 : 0)});`).join("\n  ")}
  return found;
  }
}
transformed data { real known = total(${ARGUMENTS.map(([, , , value]) => value).join(", ")}); }
parameters { ${ARGUMENTS.map(([name, , declared]) => `${declared} ${name};`).join(" ")} }
model { target += total(${names.join(", ")}) + known; }`;
}

const each = (names: string, args: string): string[] => names.split(/\s+/).map((name) => `${name}(${args})`);
const list = (text: string): string[] => text.split(/\s*;\s*/);

const SCALARS = [
  ...list(`a + b; a - b; a * b; a / s; -a; +a; s ^ a; v .* v; v ./ (1 + v .* v); u .^ s; 7 %/% 2; 7 % 4; !(a > b);
    a < b; a <= b; a >= b; a == a; a != b; a > 0 && b > 0; a > 0 || b > 0; a > b ? a : 2 * b; to_int(2.7) ≡ 2; step(a); int_step(a) ≡ a > 0;
    choose(5, 2); is_inf(a) + is_inf(positive_infinity()) + is_inf(negative_infinity()); is_nan(a) + is_nan(not_a_number());
    fma(a, b, s); log_inv_logit_diff(a + s, a); log_diff_exp(a + s, a); log1m_exp(-s); acosh(t); tgamma(-p);
    binary_log_loss(0, p); ldexp(a, 3); inv_erfc(p) ≡ -inv_Phi(p / 2) / sqrt2(); lchoose(t + 2, s); log_falling_factorial(t + 2, s)`),
  ...each("pi e sqrt2 log2 log10 machine_precision", ""),
  ...each(
    `abs exp square floor round ceil trunc sin cos atan sinh cosh tanh asinh cbrt exp2 expm1 inv_logit inv_cloglog
    log_inv_logit log1m_inv_logit log1p_exp erf erfc Phi Phi_approx`,
    "v",
  ),
  ...each("log sqrt log1p lgamma tgamma inv inv_sqrt inv_square log2 log10", "u"),
  ...each("log1m tan asin acos atanh logit inv_Phi std_normal_qf", "p"),
  ...each("hypot fmin fmax fdim atan2 fmod log_sum_exp", "a, b"),
  ...each("pow lbeta beta lmultiply log_rising_factorial", "s, t"),
];

const CONTAINERS = [
  ...list(`{a, b}; [a, b]; rep_array(a, 2); rep_vector(a, 2); rep_row_vector(b, 3); rep_matrix(v, 2); rep_matrix(r, 2);
    rep_matrix(a, 2, 3); append_row(v, a); append_row(M, r); append_col(M, v); append_col(a, r); append_array(x, {a});
    to_matrix(u, 2, 5); to_matrix(to_array_1d(u), 2, 5, 0); to_matrix(to_array_2d(X * M)) ≡ X * M; head(u, 3); tail(u, 4);
    segment(u, 2, 5); row(M, 2); col(M, 3); sub_row(B, 2, 3, 4) ≡ B[2, 3:6]; sub_col(B, 2, 3, 4); block(B, 2, 3, 2, 4);
    log_mix(p, a, b) ≡ log(p * exp(a) + (1 - p) * exp(b)); log_mix(w, v) ≡ log_sum_exp(log(w) + v);
    rank(v, 2); quantile({1.4, 0.1, 0.9}, 0.3) ≡ 0.58; dims(X); size(n); min(2, 3); M[2, :]; M[:, {3, 1}];
    u[k]; u[3:]; B[2:3, :2]; u[k][2]; uniform_simplex(3); identity_matrix(2); linspaced_int_array(3, 1, 5)`),
  ...each(
    "zeros_array zeros_vector zeros_row_vector zeros_int_array ones_array ones_vector ones_row_vector ones_int_array",
    "3",
  ),
  ...each("one_hot_array one_hot_vector one_hot_row_vector one_hot_int_array", "3, 2"),
  ...each("linspaced_array linspaced_vector linspaced_row_vector", "4, 1, 2"),
  ...each("num_elements rows cols to_vector to_row_vector to_array_1d sum mean min max log_sum_exp", "X * M"),
  ...each("reverse prod variance sd cumulative_sum softmax log_softmax", "u"),
  ...each("cumulative_sum sort_asc sort_desc", "v"),
  ...each("sort_indices_asc sort_indices_desc", "X[, 2]"),
];

const MATRICES = [
  ...list(String.raw`M * v; r * M; r * v; v * r; X * M; M * X'; B * B; B * u; r / S; S \ v; M / s; transpose(M); multiply(M, v);
    divide(v, s); add(v, a); subtract(M, S); minus(r); elt_multiply(v, w); elt_divide(v, w); diag_matrix(v); add_diag(M, s);
    diag_pre_multiply(v, M); diag_post_multiply(M, v); quad_form_diag(S, v); quad_form(S, v); quad_form(S, M);
    quad_form_sym(S, M); trace_quad_form(S, M) ≡ sum(diagonal(M' * S * M)); chol2inv(L) ≡ inverse(L * L');
     mdivide_left(S + M / 9, v); mdivide_right(r, S + M / 9);
    mdivide_left_spd(S, M); mdivide_right_spd(r, S); mdivide_left_tri_low(L, v); mdivide_right_tri_low(r, L);
    mdivide_left_tri_low(B, u); eigenvalues_sym(X' * X); square(eigenvectors_sym(X' * X));
    eigenvalues_sym(S); square(eigenvectors_sym(S)); eigenvalues_sym(B); square(eigenvectors_sym(B));
    qr_thin_Q(X) ≡ X / cholesky_decompose(X' * X)'; qr_thin_R(X) ≡ cholesky_decompose(X' * X)'; matrix_exp(M - 2 * S);
    matrix_exp_multiply(M / 9, S) ≡ matrix_exp(M / 9) * S; matrix_power(M, 3) ≡ M * M * M;
    csr_matrix_times_vector(4, 3, csr_extract_w(X), csr_extract_v(X), csr_extract_u(X), v) ≡ X * v;
    gp_periodic_cov(x, s, t, 1 + p)[1, 2] ≡ s^2 * exp(-2 * (sin(pi() * 0.8 / (1 + p)) / t)^2);
    gp_exp_quad_cov(x, {0.3, 2.0}, s, t) ≡ gp_exp_quad_cov({0.1, 0.9, 1.4, 0.3, 2.0}, s, t)[:3, 4:];
    gp_exp_quad_cov({v, w}, s, {t, s, p})[1, 2] ≡ s^2 * exp(-dot_self((v - w) ./ [t, s, p]') / 2);
    distance(v, w) ≡ sqrt(dot_self(v - w)); dot_self(v); norm1(v) ≡ sum(abs(v)); norm2(v) ≡ sqrt(dot_self(v));
    trace(M) ≡ sum(diagonal(M)); symmetrize_from_lower_tri(M[:2, :2]) ≡ [[M[1, 1], M[2, 1]], M[2, :2]];
    determinant(M[:2, :2]) ≡ M[1, 1] * M[2, 2] - M[1, 2] * M[2, 1]; log_determinant_spd(B) ≡ log_determinant(B)`),
  ...each("dot_product squared_distance", "v, w"),
  ...each("rows_dot_product columns_dot_product", "M, S"),
  ...each("rows_dot_self columns_dot_self diagonal tcrossprod crossprod multiply_lower_tri_self_transpose", "M"),
  ...["S", "B"].flatMap((matrix) => each("cholesky_decompose inverse inverse_spd log_determinant", matrix)),
  ...each("gp_exp_quad_cov gp_exponential_cov gp_matern32_cov gp_matern52_cov", "x, s, t"),
];

/** An outcome, the arguments, and numbers in their place for which the draws have light tails. */
export const FAMILIES = {
  normal: ["a", "b, s", "1, 2"],
  std_normal: ["a", "", ""],
  cauchy: ["a", "b, s", "1, 2"],
  student_t: ["a", "t, b, s", "4, 1, 2"],
  double_exponential: ["a", "b, s", "1, 2"],
  logistic: ["a", "b, s", "1, 2"],
  uniform: ["p", "-s, t", "-1, 2"],
  von_mises: ["p", "s, t", "1, 2"],
  gumbel: ["p", "s, t", "1, 2"],
  skew_normal: ["p", "s, t, a", "1, 2, 3"],
  exp_mod_normal: ["p", "s, t, 1 + p", "1, 2, 0.5"],
  lognormal: ["t", "p, s", "0.5, 0.4"],
  exponential: ["t", "s", "2"],
  gamma: ["p", "t, s", "2, 3"],
  inv_gamma: ["1 + p", "t, s", "6, 3"],
  weibull: ["p", "t, s", "2, 3"],
  chi_square: ["s", "t", "3"],
  inv_chi_square: ["s", "t", "5"],
  scaled_inv_chi_square: ["1 + p", "t, s", "6, 2"],
  rayleigh: ["s", "t", "2"],
  frechet: ["t", "1 + p, s", "5, 2"],
  loglogistic: ["t", "1 + p, s", "2, 5"],
  pareto: ["t", "p, s", "2, 5"],
  pareto_type_2: ["t", "p, s, 2 + p", "1, 2, 5"],
  beta: ["p", "s, t", "2, 3"],
  beta_proportion: ["0.4", "p, t", "0.3, 5"],
  bernoulli: ["0", "p", "0.3"],
  bernoulli_logit: ["z", "a", "0.6"],
  binomial: ["n", "5, p", "9, 0.3"],
  binomial_logit: ["n", "5, a", ""],
  beta_binomial: ["n", "5, s, t", "9, 2, 3"],
  poisson: ["n", "t", "3.5"],
  poisson_log: ["n", "a", "1.2"],
  neg_binomial: ["n", "t, s", "3, 2"],
  neg_binomial_2: ["n", "t, s", "3, 2"],
  neg_binomial_2_log: ["n", "a, s", "1, 2"],
};

const isCount = (name: string): boolean => /bernoulli|binomial|poisson/.test(name);
const callOf = (name: string, suffix: string): string => {
  const [outcome, args] = FAMILIES[name];
  return `${name}_${suffix}(${outcome} | ${args})`;
};

/** Stan has no such function, we have none, or CmdStan checks it. */
const WITHOUT_TAILS = /_log(it)?$|skew_normal|exp_mod_normal|von_mises/;
const LACKING = ["loglogistic_lcdf", "loglogistic_lccdf", "beta_proportion_cdf"];

const DENSITIES = [
  ...Object.keys(FAMILIES).map((name) => callOf(name, isCount(name) ? "lpmf" : "lpdf")),
  ...list(`categorical_lpmf(k | w); categorical_logit_lpmf(k | v); ordered_logistic_lpmf(k | X * v, c);
    ordered_probit_lpmf({1, 2, 3} | w, c) ≡ log(Phi(c[1] - w[1]) * (Phi(c[2] - w[2]) - Phi(c[1] - w[2])) * Phi(w[3] - c[2]));
    multinomial_lpmf({2, 0, 3} | w); multinomial_logit_lpmf({2, 0, 3} | v);
    hypergeometric_lpmf(2 | 5, 4, 6); dirichlet_multinomial_lpmf({2, 0, 3} | u[:3]); normal_id_glm_lpdf(u[:4] | X, a, v, s);
    bernoulli_logit_glm_lpmf(z | X, a, v); binomial_logit_glm_lpmf(n | rep_array(4, 4), X, a, v);
    poisson_log_glm_lpmf(n | X, a, w); neg_binomial_2_log_glm_lpmf(n | X, u[:4], w, s);
    ordered_logistic_glm_lpmf(k | X, v, c); categorical_logit_glm_lpmf(k | X, v, M);
    hmm_marginal(M[:, :2], [w', reverse(w)', softmax(v)'], w)
      ≡ log((w .* exp(M[:, 1]))' * [w', reverse(w)', softmax(v)'] * exp(M[:, 2]));
    multi_normal_lpdf({v, w} | r', S);
    multi_normal_lpdf(u | sqrt(u), B); multi_normal_cholesky_lpdf(v | w, L); multi_normal_prec_lpdf(v | w, S);
    multi_student_t_lpdf(v | t, w, S); multi_student_t_cholesky_lpdf(v | t, w, L); dirichlet_lpdf(w | u[:3]);
    lkj_corr_lpdf(L * L' | t); lkj_corr_cholesky_lpdf(L | t); wishart_lpdf(S | 2 + t, B[:3, :3]);
    inv_wishart_lpdf(S | 2 + t, B[:3, :3]); wishart_cholesky_lpdf(L | 2 + t, cholesky_decompose(S));
    inv_wishart_cholesky_lpdf(L | 2 + t, cholesky_decompose(S))`),
];

const TAILS = Object.keys(FAMILIES)
  .filter((name) => !WITHOUT_TAILS.test(name))
  .flatMap((name) =>
    ["lcdf", "lccdf", "cdf"]
      .filter((suffix) => !LACKING.includes(`${name}_${suffix}`))
      .map((suffix) => callOf(name, suffix)),
  );

export const CALLS = {
  SCALARS,
  CONTAINERS,
  MATRICES,
  DENSITIES,
  TAILS: [...TAILS, ...list("gamma_p(t, s); gamma_q(t, s); inc_beta(s, t, p) ≡ beta_cdf(p | s, t)")],
};
