// Random Stan programs. Each is a function of three parameters that returns all its variables, so that many of them
// can share one compilation.
import { DECLARED, HELPERS, writer } from "./formulas.ts";

const START = {
  int: "n",
  real: "x[1]",
  vector: "x",
  row: "[0.25, x[3], -1]",
  matrix: "[[1, x[1], 3], [x[2], -2, 0.5], [-1.5, 4, x[3]]]",
  ints: "{4, -1, n}",
  reals: "{x[2], 1.5, -0.75}",
  grid: "{{1, 2, 3}, {-4, 5, 0}, {7, -8, n}}",
  vectors: "{x, [1, 2, 3]', [x[3], 0.5, x[1]]'}",
};
const RESULT = "gathered(trail, my_int, my_real, my_vector, my_row, my_matrix, my_ints, my_reals, my_grid, my_vectors)";
const OUTPUTS = 42;

const SHARED = `${HELPERS}
  vector gathered(real t, int i, real r, vector v, row_vector w, matrix m, array[] int js, array[] real rs,
                  array[,] int g, array[] vector vs) {
    vector[${OUTPUTS}] result;
    result[1:3] = [t, i, r]';
    for (a in 1:3) {
      result[(4 * a):(4 * a + 3)] = [v[a], w[a], js[a], rs[a]]';
      for (b in 1:3) result[(9 * a + 3 * b + 4):(9 * a + 3 * b + 6)] = [m[a, b], g[a, b], vs[a, b]]';
    }
    return result;
  }
  real tame(real r) { return is_nan(r) || is_inf(r) ? 0.3 : sin(r); }
  real score(vector values) {
    real total = 0;
    for (k in 1:size(values)) total += is_nan(values[k]) ? k : atan(values[k] / k);
    return total;
  }`;

/** By the type of the variable, what may follow its name. Its own name is likely on the right too. */
const ASSIGNMENTS = {
  int: [" = $int % 11", " += $int % 5", " -= $test", " /= 2"],
  real: [" = $real", " += $real", " *= sin($real)", " /= 2", " = $int"],
  vector: [" = $vector", "[$index] = $real", "[$order] = $vector", "[$pair] = @vector[$pair]", " .*= tanh(@vector)"],
  row: [" = $row", "[$index] -= $real", "[$order] = $row", "[$pair] = @matrix[$index, $pair]"],
  matrix: [
    " = $matrix",
    "[$index] = $row",
    "[:, $index] = $vector",
    "[$index][$index] += $real",
    "[$order, $order] = @matrix",
    "[$pair, $pair] = @matrix[$pair, $pair]",
  ],
  ints: [" = $ints", "[$index] = $int % 11", "[$order] = $ints", "[$pair] = @ints[$pair]"],
  reals: [" = $reals", " = $ints", "[$index] = $real", "[$order] = $reals"],
  grid: [" = $grid", "[$index] = $ints", "[$index, $index] = $int % 11", "[$order, $index] = $ints"],
  vectors: [" = $vectors", "[$index] = $vector", "[$index, $order] = $vector", "[:, $index] = $reals"],
};

const ELEMENTS = {
  vector: "real",
  row: "real",
  matrix: "real",
  ints: "int",
  reals: "real",
  grid: "ints",
  vectors: "vector",
};
const FAILURES = [
  'reject("no")',
  'fatal_error("never")',
  "trail += normal_lpdf(1 | trail, -1)",
  "trail += my_vector[n + 2]",
  "my_vector = my_vector[1:n]",
  "my_vector[2 + 2 * (x[2] > 0)] = 1",
  "my_int = my_ints[3 + (x[2] > 0)] > 0",
  "my_int = 1 %/% (x[2] < 0) > 0",
  "my_int = 1 % (n - 2)",
  "trail += mean(my_vector[3:n])",
  "my_int = max(my_ints[3:n]) > 0",
  "my_vector = one_hot_vector(3, n + 2)",
  "my_vector = linspaced_vector(3, n, 1)",
  "trail += sum(segment(my_vector, n, 3))",
  "my_vector = turned(my_vector[2:], 0)",
];

function bodyOf(seed, addsToTarget) {
  const { uniform, pick, fill } = writer(seed);

  /** `place` has the variables in scope, the depth left, and the jumps that may be made from there. */
  function block(place, count = 1 + Math.floor(3 * uniform())) {
    const inner = { ...place, variables: [...place.variables], depth: place.depth - 1 };
    return `{\n${Array.from({ length: count }, () => statement(inner)).join("\n")}\n}`;
  }

  function statement(place) {
    const { variables, depth, jumps } = place;
    const text = (form) => fill(form, variables, 2);
    // A name comes back, with another type, as soon as it is out of scope.
    const name = `v${variables.length}`;
    const loop = (type, inside = [...new Set([...jumps, "break", "continue"])]) =>
      block({ ...place, jumps: inside, variables: [...variables, { name, type, isFrozen: true }] });
    const assign = () => {
      const target = pick(variables.filter(({ isFrozen }) => !isFrozen));
      const rest = text(pick(ASSIGNMENTS[target.type]));
      // A variable may not index itself on the left.
      return rest.split(/ [-+*/.]*= /)[0].includes(target.name) ? assign() : `${target.name}${rest};`;
    };
    const declare = () => {
      const type = pick(Object.keys(DECLARED));
      const declaration = `${DECLARED[type]} ${name} = ${text(type === "int" ? "$int % 11" : `$${type}`)};`;
      variables.push({ name, type });
      return declaration;
    };
    const note = () => {
      const latest = variables.findLast(({ type }) => ["real", "int", "fixed"].includes(type)).name;
      return `${addsToTarget && uniform() < 0.5 ? "target +=" : "trail = 0.9 * trail +"} tame(${latest} + ${text("$real")});`;
    };
    const jump = () => (jumps.length > 0 ? `if (${text("$test")}) ${pick(jumps)};` : note());
    const fail = () => (uniform() < 0.5 ? text(`if (x[$index] > 1.2 && $test) ${pick(FAILURES)};`) : note());
    const overElements = () => {
      const type = pick(Object.keys(ELEMENTS));
      return `for (${name} in ${text(`$${type}`)}) ${loop(ELEMENTS[type])}`;
    };
    const compound = [
      () => `if (${text("$test")}) ${block(place)}`,
      () => `if (${text("$test")}) ${block(place)} else ${block(place)}`,
      () => `for (${name} in ${text("($fixed % 2):($fixed % 3 + 1)")}) ${loop("fixed")}`,
      // The end of a while loop may not depend on parameters.
      () =>
        `{ int ${name} = 0; while (${name} < 3) { ${name} += 1; ` +
        `if (${name} == ${text("$fixed")}) ${pick(["break", "continue"])}; ${loop("fixed", ["continue"])} } }`,
      overElements,
      overElements,
      () => block(place),
    ];
    return pick(depth > 0 && uniform() < 0.45 ? compound : [assign, assign, assign, declare, note, note, jump, fail])();
  }

  const variables = Object.keys(START).map((type) => ({ name: `my_${type}`, type }));
  return `real trail = 0;
    ${variables.map(({ name, type }) => `${DECLARED[type]} ${name} = ${START[type]};`).join("\n")}
    ${block({ variables, depth: 4, jumps: [`return ${RESULT}`] }, 6)}
    return ${RESULT};`;
}

/** One in four adds to the target as it goes, and so cannot be called from the generated quantities. */
export function randomProgram(seed) {
  const addsToTarget = seed % 4 === 0;
  const name = `program${seed}${addsToTarget ? "_lp" : ""}`;
  return {
    id: seed,
    name,
    addsToTarget,
    definition: `vector ${name}(vector x, int n) {\n${bodyOf(seed, addsToTarget)}\n}`,
  };
}

const functionsOf = (programs) => `functions { ${SHARED}\n${programs.map(({ definition }) => definition).join("\n")} }`;

/** The data choose a program by `which`. Under `constraints`, each has a variable that is valid unless it is chosen. */
export function packed(programs, constraints, prior = "") {
  const calls = (chosen, use) =>
    chosen.map(({ id, name }) => `if (which == ${id}) ${use(`${name}(x, n)`)};`).join("\n");
  return `${functionsOf(programs)}
    data { int which; int n; int scored; }
    parameters { vector[3] x; }
    transformed parameters {
      ${constraints.map(({ id, type, valid, value }) => `${type} c${-id} = ${valid}; if (which == ${id}) c${-id} = ${value};`).join("\n")}
    }
    model { ${prior} if (scored) { ${calls(programs, (call) => `target += score(${call})`)} } }
    generated quantities {
      vector[${OUTPUTS}] values;
      ${calls(
        programs.filter(({ addsToTarget }) => !addsToTarget),
        (call) => `values = ${call}`,
      )}
    }`;
}

const IDENTITY = "identity_matrix(3)";
const SYMMETRIC = "[[1, x[1], x[2]], [x[1], 1, x[3]], [x[2], x[3], 1]]";
const EVEN = "rep_matrix(0.5, 2, 2)";

/** Each constrained type, with a valid value, and values that are valid at some points only. */
export const CONSTRAINTS = [
  ["real<lower=0>", "1", "x[1]", "sqrt(x[1])", "exp(log(x[2]))"],
  ["real<upper=1>", "1", "sqrt(x[1])"],
  ["vector<lower=-1, upper=[1, 2, 0.5]'>[3]", "[0, 0, 0]'", "x"],
  ["ordered[2]", "[1, 2]'", "x[1:2]", "[0, fmax(x[1], 0)]'", "[-1, sqrt(x[1])]'"],
  ["positive_ordered[2]", "[1, 2]'", "[x[1], 1]'", "[fmax(x[1], 0), 1]'", "[sqrt(x[1]), 9]'"],
  ["simplex[2]", "[1, 0]'", "[x[1], 1 - x[1]]'", "[sqrt(x[1]), 1 - sqrt(x[1])]'", "[1, fmax(x[1], 0)]'"],
  ["unit_vector[2]", "[1, 0]'", "[x[1], sqrt(1 - square(x[1]))]'", "[1, fmax(x[1], 0)]'"],
  ["sum_to_zero_vector[2]", "[1, -1]'", "[x[1], abs(x[1])]'", "[sqrt(x[1]), -sqrt(x[1])]'"],
  ["row_stochastic_matrix[2, 2]", EVEN, "[[x[1], 1 - x[1]], [1, 0]]"],
  ["column_stochastic_matrix[2, 2]", EVEN, "[[x[1], 1], [1 - x[1], 0]]"],
  ["cholesky_factor_cov[2]", "[[1, 0], [0, 1]]", "[[x[1], 0], [x[2], 1]]", "[[1, 1e-10 * fmax(x[1], 0)], [0, 1]]"],
  [
    "cholesky_factor_corr[2]",
    "[[1, 0], [0, 1]]",
    "[[1, 0], [x[1], sqrt(1 - square(x[1]))]]",
    "[[1, 0], [sin(x[1]), cos(2 * x[1] - x[1])]]",
  ],
  ["corr_matrix[3]", IDENTITY, SYMMETRIC, "diag_matrix([1, 1, fmax(x[1], 0) + 1]')"],
  [
    "cov_matrix[3]",
    IDENTITY,
    SYMMETRIC,
    "diag_matrix([x[1], x[2], 1]')",
    "[[9, abs(x[1]), 0], [x[1], 9, 0], [0, 0, 1]]",
  ],
  ["cov_matrix[10]", "identity_matrix(10)", "add_diag(rep_matrix(x[1], 10, 10), 1)"],
  ["array[2] cov_matrix[1]", "{[[1]], [[1]]}", "{[[1]], [[x[1]]]}", "{[[1]], [[fmax(x[1], 1e-10)]]}"],
]
  .flatMap(([type, valid, ...values]) => values.map((value) => ({ type, valid, value })))
  .map((constraint, index) => ({ ...constraint, id: -1 - index }));
