// The requirement on each argument of the functions that check theirs. A density of one variable needs none here,
// since its own formula is NaN outside its domain.

import { sizesOf, type Tensor, vectorOf } from "../values.ts";
import { diagonalOf } from "./decompositions.ts";
import { FAMILIES } from "./families.ts";
import {
  ANY,
  CORRELATION,
  DEFINITE,
  DEGREES,
  FACTOR,
  FINITE,
  INTEGER_RANGE,
  LOWER_TRIANGULAR,
  NON_NEGATIVE,
  ORDERED,
  POSITIVE,
  PROBABILITY,
  PROPORTION,
  pastFirst,
  type Requirement,
  SIMPLEX,
  SYMMETRIC,
} from "./requirements.ts";

type Row = [names: string, ...requirements: Requirement[]];

const DRAWS: Row[] = [
  ["normal cauchy double_exponential logistic gumbel lognormal neg_binomial_2_log", FINITE, POSITIVE],
  ["exponential chi_square inv_chi_square rayleigh dirichlet", POSITIVE],
  ["gamma inv_gamma weibull scaled_inv_chi_square frechet loglogistic pareto beta", POSITIVE, POSITIVE],
  ["neg_binomial neg_binomial_2", POSITIVE, POSITIVE],
  ["exp_mod_normal pareto_type_2", FINITE, POSITIVE, POSITIVE],
  ["student_t", POSITIVE, FINITE, POSITIVE],
  ["skew_normal", FINITE, POSITIVE, FINITE],
  ["von_mises", FINITE, NON_NEGATIVE],
  ["uniform", FINITE, pastFirst("finite, and above the lower bound")],
  ["discrete_range", ANY, pastFirst("at least the lower bound", 1)],
  ["beta_proportion", PROPORTION, POSITIVE],
  ["bernoulli", PROBABILITY],
  ["bernoulli_logit poisson_log categorical_logit", FINITE],
  ["bernoulli_logit_glm", FINITE, FINITE, FINITE],
  ["binomial", NON_NEGATIVE, PROBABILITY],
  ["beta_binomial", NON_NEGATIVE, POSITIVE, POSITIVE],
  ["poisson", NON_NEGATIVE],
  ["categorical multinomial", SIMPLEX, NON_NEGATIVE],
  ["multinomial_logit", FINITE, NON_NEGATIVE],
  ["ordered_logistic ordered_probit", FINITE, ORDERED],
  ["multi_normal", FINITE, DEFINITE],
  ["multi_normal_cholesky", FINITE, FACTOR],
  ["multi_student_t", POSITIVE, FINITE, DEFINITE],
  ["multi_student_t_cholesky", POSITIVE, FINITE, FACTOR],
  ["lkj_corr lkj_corr_cholesky", NON_NEGATIVE, POSITIVE],
  ["wishart inv_wishart", DEGREES, DEFINITE],
];

/** A covariance function takes one or two arrays of points, and then its positive scales. */
const SCALE_UNLESS_POINTS: Requirement = {
  meaning: POSITIVE.meaning,
  conditions: (value, args) => (sizesOf(value).length > 0 ? [] : POSITIVE.conditions(value, args)),
};

/** A vector of variances, or a covariance that may be singular. */
const VARIANCES: Requirement = {
  meaning: "variances, or a symmetric matrix with those on its diagonal",
  conditions: (value, args) =>
    sizesOf(value).length === 1
      ? NON_NEGATIVE.conditions(value, args)
      : [...SYMMETRIC.conditions(value, args), ...NON_NEGATIVE.conditions(vectorOf(diagonalOf(value as Tensor)), args)],
};

const tailsOver = (outcomes: string): string =>
  Object.keys(FAMILIES)
    .filter((name) => FAMILIES[name].outcomes === outcomes)
    .map((name) => `${name}_cdf ${name}_lcdf ${name}_lccdf`)
    .join(" ");

/** A density takes the log of a factor's diagonal, and so needs no check of its sign or of definiteness. */
const OTHERS: Row[] = [
  [tailsOver("positive"), NON_NEGATIVE],
  [tailsOver("probability"), PROBABILITY],
  ["categorical_lpmf multinomial_lpmf", NON_NEGATIVE, SIMPLEX],
  ["multinomial_logit_lpmf", NON_NEGATIVE],
  ["dirichlet_multinomial_lpmf", NON_NEGATIVE, POSITIVE],
  ["hypergeometric_lpmf choose", NON_NEGATIVE, NON_NEGATIVE, NON_NEGATIVE, NON_NEGATIVE],
  ["ordered_logistic_lpmf ordered_probit_lpmf", ANY, ANY, ORDERED],
  ["ordered_logistic_glm_lpmf", ANY, ANY, ANY, ORDERED],
  ["hmm_marginal hmm_hidden_state_prob hmm_latent_rng", ANY, SIMPLEX, SIMPLEX],
  ["gaussian_dlm_obs_lpdf", FINITE, FINITE, FINITE, VARIANCES, VARIANCES, FINITE, DEFINITE],
  ["simplex_unconstrain stochastic_row_unconstrain", SIMPLEX],
  ["ordered_unconstrain positive_ordered_unconstrain", ORDERED],
  ["cov_matrix_unconstrain", DEFINITE],
  ["corr_matrix_unconstrain", CORRELATION],
  ["offset_multiplier_constrain offset_multiplier_jacobian offset_multiplier_unconstrain", ANY, FINITE, POSITIVE],
  ["log_modified_bessel_first_kind", NON_NEGATIVE, NON_NEGATIVE],
  ["dirichlet_lpdf", SIMPLEX],
  ["multi_normal_lpdf multi_normal_prec_lpdf", ANY, ANY, SYMMETRIC],
  ["multi_normal_cholesky_lpdf", ANY, ANY, LOWER_TRIANGULAR],
  ["multi_student_t_lpdf", ANY, ANY, ANY, SYMMETRIC],
  ["multi_student_t_cholesky_lpdf", ANY, ANY, ANY, LOWER_TRIANGULAR],
  ["lkj_corr_lpdf", CORRELATION],
  ["lkj_corr_cholesky_lpdf", FACTOR],
  ["wishart_lpdf inv_wishart_lpdf", SYMMETRIC, ANY, SYMMETRIC],
  ["wishart_cholesky_lpdf inv_wishart_cholesky_lpdf", LOWER_TRIANGULAR, ANY, LOWER_TRIANGULAR],
  ["cholesky_decompose", DEFINITE],
  [
    "inverse_spd log_determinant_spd mdivide_left_spd quad_form_sym eigenvalues_sym eigenvectors_sym eigendecompose_sym",
    SYMMETRIC,
  ],
  ["mdivide_right_spd", ANY, SYMMETRIC],
  ["chol2inv", LOWER_TRIANGULAR],
  ["matrix_power", ANY, NON_NEGATIVE],
  [
    "gp_exp_quad_cov gp_exponential_cov gp_matern32_cov gp_matern52_cov gp_periodic_cov",
    ...[ANY, SCALE_UNLESS_POINTS, POSITIVE, POSITIVE, POSITIVE],
  ],
  ["gamma_p gamma_q", POSITIVE, NON_NEGATIVE],
  ["inc_beta", ANY, ANY, PROBABILITY],
  ["to_int", INTEGER_RANGE],
];

const byName = (rows: readonly Row[], suffix = ""): [string, Requirement[]][] =>
  rows.flatMap(([names, ...each]) => names.split(" ").map((name): [string, Requirement[]] => [name + suffix, each]));

export const SIGNATURES = new Map([...byName(DRAWS, "_rng"), ...byName(OTHERS)]);
