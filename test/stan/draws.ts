// A call of every random function. Where stanli lacks one, what follows ≡ has the same distribution.
import { FAMILIES } from "./calls.ts";

/** Of these, Stan samples the density by NUTS. Each has the bounds of its support. */
const SAMPLED = {
  von_mises: "<lower=1 - pi(), upper=1 + pi()>",
  skew_normal: "",
  exp_mod_normal: "",
  inv_chi_square: "<lower=0>",
  scaled_inv_chi_square: "<lower=0>",
  rayleigh: "<lower=0>",
  frechet: "<lower=0>",
  loglogistic: "<lower=0>",
  pareto: "<lower=2>",
  pareto_type_2: "<lower=1>",
  beta_proportion: "<lower=0, upper=1>",
};

export const DRAWS = [
  ...Object.entries(FAMILIES)
    .filter(([name]) => name !== "binomial_logit" && name !== "neg_binomial")
    .map(([name, [, , args]]) => `${name}_rng(${args})${name in SAMPLED ? ` ≡ from_${name}` : ""}`),
  ...`neg_binomial_rng(3, 2) ≡ poisson_rng(gamma_rng(3, 2)); categorical_rng(w); categorical_logit_rng(3 * w);
    discrete_range_rng(2, 5) ≡ 1 + categorical_rng(rep_vector(0.25, 4));
    ordered_logistic_rng(0.4, c) ≡ categorical_rng(append_row(inv_logit(c - 0.4), 1) - append_row(0, inv_logit(c - 0.4)));
    ordered_probit_rng(0.4, c) ≡ categorical_rng(append_row(Phi(c - 0.4), 1) - append_row(0, Phi(c - 0.4)));
    multinomial_rng(w, 6)[2] ≡ binomial_rng(6, w[2]); multinomial_logit_rng(w, 6)[3] ≡ binomial_rng(6, softmax(w)[3]);
    bernoulli_logit_glm_rng(S, w, -w)[2] ≡ bernoulli_logit_rng(w[2] - S[2] * w);
    prod(multi_normal_rng(w, S)); prod(multi_normal_cholesky_rng(w, L)); dirichlet_rng(4 * w)[2];
    prod(multi_student_t_rng(4, w, S)) ≡ prod(t); prod(multi_student_t_cholesky_rng(4, w, L)) ≡ prod(t);
    lkj_corr_rng(3, 2)[3, 2] ≡ (C * C')[3, 2]; lkj_corr_cholesky_rng(3, 2)[3, 2] ≡ C[3, 2];
    wishart_rng(5, S)[2, 1] ≡ W[2, 1]; inv_wishart_rng(7, S)[2, 1] ≡ V[2, 1]`.split(/;\s*/),
];

/** Bounded functions of the draws have moments, whatever their tails. */
const programWith = (parameters, model, side, after) => `
  transformed data {
    vector[3] w = [0.2, 0.5, 0.3]';
    vector[2] c = [-0.5, 1]';
    matrix[3, 3] L = [[1, 0, 0], [0.6, 0.8, 0], [-0.5, 0.6, 2]];
    matrix[3, 3] S = L * L';
  }
  parameters { ${parameters} }
  model { ${model} }
  generated quantities {
    vector[${DRAWS.length}] drawn;
    ${DRAWS.map((draw, index) => `drawn[${index + 1}] = atan((${draw.split("≡").at(side)}) / 2.0);`).join("\n")}
    ${after}
  }`;

/** `after` may force the block to be run draw by draw. */
export const drawing = (after) => programWith("real unused;", "unused ~ std_normal();", 0, after);

const sampled = Object.entries(SAMPLED);

export const STANS_DRAWING = programWith(
  `${sampled.map(([name, bounds]) => `real${bounds} from_${name};`).join(" ")}
  vector[3] t; cholesky_factor_corr[3] C; cov_matrix[3] W, V;`,
  `${sampled.map(([name]) => `from_${name} ~ ${name}(${FAMILIES[name][2]});`).join(" ")}
  t ~ multi_student_t(4, w, S); C ~ lkj_corr_cholesky(2); W ~ wishart(5, S); V ~ inv_wishart(7, S);`,
  -1,
  "",
);
