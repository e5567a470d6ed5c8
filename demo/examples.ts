// The models on offer. Their data are made up.
import type { Draft, Language } from "./draft.ts";

export interface Example {
  readonly name: string;
  /** The two elements that the particles are first drawn against. */
  readonly axes: readonly [string, string];
  readonly code: string;
  /** Default: JavaScript. */
  readonly language?: Language;
  readonly files?: readonly { readonly name: string; readonly content: string }[];
}

export const EXAMPLES: readonly Example[] = [
  {
    name: "Curved ridge",
    axes: ["u", "v"],
    code: `// 24 parameters. The data see only two sums
// of them, and tie those to a parabola.
const theta = param("theta", normal(0, 1), 24);

const u = theta.slice(0, 12).sum().div(3);
const v = theta.slice(12, 24).sum().div(3);
track("u", u);
track("v", v);

const y = [-1.6, -1.3, -1.5, -1.7, -1.4];
observe(y, normal(v.sub(u.square()), 0.25), "y");
`,
  },
  {
    name: "Four modes",
    axes: ["x[0]", "x[1]"],
    code: `// The data give the squares of two parameters
// out of ten, and so say nothing of their signs.
const x = param("x", normal(0, 1), 10);

const squares = x.slice(0, 2).square();
observe([1.5, 0.8], normal(squares, 0.2), "y");
`,
  },
  {
    name: "Epidemic ODE",
    axes: ["recovery", "infection"],
    code: `// Early cases fix the difference of two rates
// far better than either one.
const N = 100_000;
const days = [2, 4, 6, 8, 10, 12, 14, 16, 18];
const cases = [5, 9, 12, 24, 33, 61, 88, 160, 244];

const near = (x) => logNormal(Math.log(x), 0.5);
const infection = param("infection", near(0.5));
const recovery = param("recovery", near(0.2));
const first = param("first", near(10));
const reported = param("reported", beta(2, 4));

const slopes = ([S, I]) => {
  const fresh = infection.mul(S).mul(I).div(N);
  return [fresh.neg(), fresh.sub(recovery.mul(I))];
};
const start = [first.neg().add(N), first];
const step = { step: 0.5 };
const [, I] = rungeKutta(slopes, start, days, step);
const mean = I.mul(reported);
observe(cases, negativeBinomial2(mean, 50), "cases");
`,
  },
  {
    name: "Hierarchy",
    axes: ["typical", "spread"],
    code: `// Do eight clinics differ in their rates of
// readmission, and by how much?
const n = [52, 140, 125, 640, 230, 188, 161, 205];
const readmitted = [2, 19, 9, 41, 11, 15, 10, 33];

const typical = param("typical", normal(-2, 1));
const spread = param("spread", halfNormal(1));
const clinic = normal(typical, spread);
const logOdds = param("logOdds", clinic, 8);

observe(readmitted, binomialLogit(n, logOdds), "readmitted");
`,
  },
  {
    name: "Flat ridge",
    axes: ["theta[0]", "others"],
    code: `// 25 parameters, of which the data see the sum.
// One direction is active, which suits AS-SMC.
const theta = param("theta", normal(0, 1), 25);
track("others", theta.slice(1, 25).sum());

const y = [2.9, 3.4, 2.6, 3.1];
observe(y, normal(theta.sum(), 0.3), "y");
`,
  },
  {
    name: "A Stan program",
    axes: ["level[1]", "spread"],
    language: "stan",
    files: [
      {
        name: "harvest.csv",
        content:
          "field,crop\neast,5.1\neast,5.8\neast,5.5\nmill,7.2\nmill,6.6\nmill,7.5\nwest,4.2\nwest,4.9\nwest,3.8\n",
      },
    ],
    code: `data {
  int N, J;
  array[N] int<lower=1, upper=J> field;
  vector[N] crop;
}
parameters {
  real overall;
  real<lower=0> spread, noise;
  vector[J] level;
}
model {
  overall ~ normal(5, 3);
  spread ~ normal(0, 2);
  noise ~ exponential(1);
  level ~ normal(overall, spread);
  crop ~ normal(level[field], noise);
}
generated quantities {
  real next_field = normal_rng(overall, spread);
}
`,
  },
];

export function draftOf({ code, language = "javascript", files = [] }: Example): Draft {
  const own = files.map(({ name, content }) => ({ name, content: new TextEncoder().encode(content), isUsed: true }));
  return { language, code, files: own, tables: {}, columns: [], method: "auto", seed: 1 };
}
