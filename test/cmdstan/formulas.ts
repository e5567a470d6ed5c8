// Random well-typed Stan expressions. Every axis has three entries, so sizes always fit.
import { generator } from "../support/random.ts";

/** A `fixed` is an integer that cannot depend on parameters, and so may be a range or a list of indices. */
export const DECLARED = {
  int: "int",
  real: "real",
  vector: "vector[3]",
  row: "row_vector[3]",
  matrix: "matrix[3, 3]",
  ints: "array[3] int",
  reals: "array[3] real",
  grid: "array[3, 3] int",
  vectors: "array[3] vector[3]",
};

const listed = (text) => text.trim().split(/\s*(?:\n|;)\s*/);

/** `$type` stands for an expression of that type, and `@type` for a variable. */
const LEAVES = {
  fixed: listed("n; 1; 2; 3; 0; (-7); 5; (-2)"),
  int: listed("@int; @int; $fixed; @ints[$index]; @grid[$index, $index]"),
  real: listed("@real; @real; x[$index]; x[$index]; @vector[$index]; @matrix[$index, $index]; 0.5; (-1.25); 2.0"),
  odd: listed("not_a_number(); positive_infinity(); negative_infinity(); sqrt(x[$index]); log(x[$index]); $real"),
  index: listed("1; 2; 3"),
  order: listed("{3, 1, 2}; {2, 2, 1}; {3, 2, 1}; {1, 3, 3}"),
  pair: listed("1:2; 2:3; :2; 2:; {3, 1}; {2, 2}"),
  test: listed("($real < $real); ($int > $int); ($fixed <= $fixed)"),
  ...Object.fromEntries(
    ["vector", "row", "matrix", "ints", "reals", "grid", "vectors"].map((type) => [type, [`@${type}`]]),
  ),
};

const FORMS = {
  fixed: listed("($fixed + $fixed); ($fixed * $fixed); ($fixed %/% 2); ($fixed % 3); abs($fixed); min($fixed, $fixed)"),
  int: listed(`($int + $int); ($int - $int); ($int * $int); (-$int); ($int %/% 2); ($int / (-3)); ($int ./ 2)
    ($int % 3); ($int % (-4)); ($int %/% (1 + abs($int))); abs($int); max($int, $int); min($ints); sum($ints); $test
    ($test ? $int : $int); $ints[$index]; $grid[$index][$index]; same(size(@vector[($fixed % 2 + 2):2])); int_step($real)
    linspaced_int_array(3 + abs($fixed) % 4, -2, abs($fixed))[$index]; divide($int, 2); ($int .* $int); count($int, $real)
    choose(abs($int) % 7, 2); rank(@ints, $index); same(num_elements(@matrix[3:n])); sum(@ints[3:n]); (prod(@ints) % 7); (49 * ($int % 5) %/% 49); (49 * ($int % 5) % 49)
    dims(@vectors[$pair])[1]; same(rows(@matrix[$pair, :])); same(cols(@matrix[4:n])); same(size(@grid[$pair])); sum(head(@ints, n))`),
  real: listed(`($real + $real); ($real - $real); ($real * $real); ($real / (1 + square($real))); (-$real); sin($real)
    tanh($real); abs($real); fmax($real, $real); fmin($real, $real); fmax($odd, $real); fmin($real, $odd); floor($real)
    ($real * $int); ($int / 2 * 1.0); atan(1.0 / $int); (2 ^ ($int % 3)); ($test ? $real : $real); ($test ? $int : $real)
    step($odd); fdim($real, $real); fmod($real, 0.7); round($real); sum($vector); ($row * $vector); mean($reals)
    $vector[$index]; $row[$index]; $matrix[$index, $index]; $matrix[$index][$index]; @vectors[$index, $index]
    sum(@vector[$pair]); @matrix[$order][$index, $index]; @matrix[$pair, $index][2]; @vectors[:, $index][$index]
    blend($real, $vector); blend($int, $real); descend(abs($fixed) % 3, $real); to_vector(@matrix)[2 * $index]
    max(@vector); min(@reals); sum(@vector[3:n]); tail(@row, n)[1]; ceil($real); trunc($real); tame(fdim($odd, $real))
    tame($odd ^ 0); tame(1 ^ $odd); tame(0 * $odd); tame($odd - $odd); tame(log_sum_exp($odd, $real)); int_step($odd)
    tame($odd * $fixed); tame($fixed / $odd); ($test ? tame($odd) : $real); sort_desc(x)[$index]`),
  index: listed("(1 + abs($fixed) % 3); (1 + abs($int) % 3)"),
  order: listed("{1 + abs($fixed) % 3, 1, 1 + abs($fixed) % 3}"),
  test: listed(`($real < $real); ($real >= $real); ($int == $int); ($int != $int); ($int <= $int); (!$test); (!$int)
    ($test && $test); ($test || $test); ($odd == $odd); ($odd != $real); ($odd <= $odd); ($real >= $odd); ($odd > $odd)
    ($odd < $odd); is_nan($odd); is_inf($odd)`),
  vector:
    listed(`x; ($vector + @vector); (@vector * $real); applied(@matrix, @vector); @vector[$order]; @matrix[:, $index]
    (@row'); ([$real, $real, $int]'); reverse(@vector); @vectors[$index]; to_vector($reals); cumulative_sum(@vector)
    ($test ? @vector : @vector); turned($vector, $real); append_row(@vector[2:], $real)`),
  row: listed(
    "(@vector'); @matrix[$index]; [$real, $int, $real]; @row[$order]; @matrix[$index, $order]; (@row .* @row)",
  ),
  matrix: listed("(@matrix'); outer(@vector, @row); @matrix[$order]; @matrix[$order, $order]; [@row, @row, @row]"),
  ints: listed(
    "{$int % 9, $int % 9, $fixed}; @ints[$order]; @grid[$index]; @grid[:, $index]; reverse(@ints); sort_asc(@ints)",
  ),
  reals: listed("{$real, $int, $real}; @reals[$order]; to_array_1d(@vector); @vectors[:, $index]"),
  grid: listed("{@ints, @ints, @ints}; @grid[$order]; @grid[:, $order]; rep_array($int % 9, 3, 3)"),
  vectors: listed("{@vector, x, @vector}; @vectors[$order]; @vectors[$order, $order]"),
};

/**
 * The functions that the forms call: overloaded, recursive, and with returns that depend on parameters. Products are
 * among them because CmdStan aborts on an index into a bare product, and `same` because its C++ cannot take the max
 * of a size and an integer.
 */
export const HELPERS = `
  matrix outer(vector v, row_vector w) { return v * w; }
  vector applied(matrix m, vector v) { return m * v; }
  int same(int i) { return i; }
  int count(int i, real r) { for (k in 1:3) { if (r < k - 2) return i + k; } return -i; }
  real blend(real r, vector v) { for (entry in v) { if (entry > r) return entry - r; } return r; }
  real blend(int i, real r) { return i % 2 == 0 ? r : i * r; }
  real descend(int depth, real r) { if (depth == 0) return r; return r > 0 ? descend(depth - 1, r - 1) : -r; }
  vector turned(vector v, real r) { vector[3] w = v; if (r > 0) return w; w[{2, 3, 1}] = w; return w; }`;

export function writer(seed) {
  const { uniform } = generator(seed);
  const pick = (list) => list[Math.floor(uniform() * list.length)];
  /** `variables` are those in scope, each with a `name` and a `type`. */
  const fill = (form, variables, depth) =>
    form.replace(/([$@])(\w+)/g, (_, mark, type) => {
      const names = variables.filter((variable) => variable.type === type).map(({ name }) => name);
      if (mark === "@" || (type === "fixed" && names.length > 0 && uniform() < 0.4)) return pick(names);
      const forms = depth > 0 && FORMS[type] && uniform() < 0.7 ? FORMS : LEAVES;
      return fill(pick(forms[type]), variables, depth - 1);
    });
  return { uniform, pick, fill };
}
