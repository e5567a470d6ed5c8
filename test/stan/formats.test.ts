import assert from "node:assert/strict";
import { test } from "node:test";
import { readData } from "../../src/stan/index.ts";

const read = (content, name = "data.R") => ({ ...readData([{ name, content }]).data });

test("R's dump format is read, with arrays in R's order", () => {
  const dump = `# made by dump()
N <-\n3L
"y" <- c(1.5, -2e-1,\n  Inf); \`down\` <- 3:-1
X <- structure(1:6, dim = 2:3)
A <- structure(.Data = c(1, 2, 3, 4), .Dim = c(2L, 1L, 2L))
none = integer(0)
flags <- c(TRUE, FALSE, NA)`;
  assert.deepEqual(read(dump, "data.txt"), {
    N: 3,
    y: [1.5, -0.2, Infinity],
    down: [3, 2, 1, 0, -1],
    X: JSON.parse("[[1, 3, 5], [2, 4, 6]]"),
    A: [[[1, 3]], [[2, 4]]],
    none: [],
    flags: [1, 0, null],
  });
});

test("a fault in a dump or in JSON is named", () => {
  for (const [content, message] of [
    ['N <- 1\ng <- c("a")', /line 2 has .*Text, factors and lists are not read/],
    ["y <- c(1, 2", /ends where/],
    ["N <- 2 * 3", /has "\*"/],
    ["X <- structure(1:5, .Dim = c(2, 3))", /5 numbers the size 2 × 3/],
    ["y <- 1:1e12", /too large/],
    [`y <- ${"c(".repeat(1e5)}`, /nested too deeply/],
    ['{\n"N": 1 // rows\n}', /line 2\. JSON has no comments/],
    ['{"N": 1}\n```', /line 2\. Remove the lines of backticks/],
    ["{“N”: 1}", /straight double quotes/],
  ])
    assert.throws(() => read(content), { message });
});

test("a stray character in a program is named", () => {
  for (const [code, message] of [
    ["real\u00a0x;", /U\+00A0, a special space/],
    ["real x;\u200b", /U\+200B, an invisible character/],
    ["real<lower=−1> x;", /U\+2212, a dash/],
  ])
    assert.throws(() => readData([], { program: `// Zürich\ndata { /* é */ ${code} }` }), { message });
});

test("JSON may hold a string of 20 MB, in which nothing is changed", () => {
  const text = `"NaN\\${"x".repeat(2e7)} Inf`;
  assert.deepEqual(read(`{"text": ${JSON.stringify(text)}, "y": [NaN, -Inf]}`), { text, y: ["NaN", "-Inf"] });
});

test("each file is accounted for, and nothing loses to another silently", () => {
  const program = "data { int N; real scale; vector[N] x, y; }";
  const contents = {
    "a.csv": "x,Y\n1,2\n3,4",
    "b.csv": "X\n5\n6",
    "c.json": '{"scale": 1, "scale": 2}',
    "d.R": "Scale <- 3",
  };
  const files = Object.entries(contents).map(([name, content]) => ({ name, content }));
  const { sources, warnings } = readData(files, { program });
  assert.deepEqual(sources, ['From a.csv: x, y ("Y")', "b.csv is not used", "From c.json: scale", "d.R is not used"]);
  assert.deepEqual(
    warnings.map(({ message }) => message.split(/\. R/)[0]),
    [
      'c.json gives "scale" more than once, and the last is read',
      'scale is read from c.json, and "Scale" in d.R is not used',
      'x is read from a.csv, and "X" in b.csv is not used',
    ],
  );
});
