import assert from "node:assert/strict";
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { test } from "node:test";
import { readCommand } from "../../src/cli/arguments.ts";
import { openModel } from "../../src/cli/open-model.ts";
import { loadFit, sample, saveFit } from "../../src/index.ts";
import { readData, stanModel } from "../../src/stan/index.ts";

const declaring = (rest, model = "") => `data { int N; ${rest} } ${model}`;
const [INT, REAL] = [declaring("array[N] int y;"), declaring("vector[N] y;")];
const GROUP = declaring("int J; array[N] int<lower=1, upper=J> y;");
const BINARY = declaring("array[N] int<lower=0, upper=1> y;");
const MATRIX = declaring("int K; matrix[N, K] y;");
const ORDINAL = declaring(
  "int J; array[N] int<lower=1, upper=J> y;",
  "parameters { ordered[J - 1] c; } model { for (n in 1:N) y[n] ~ ordered_logistic(0, c); }",
);
const read = (content, program, options = {}) => readData([{ name: "y.csv", content }], { program, ...options });
const beside = (delimiter, ...cells) =>
  `id${delimiter}y\n${cells.map((cell, at) => `r${at}${delimiter}${cell}\n`).join("")}`;

const CERTAIN = [
  [beside(",", "０．５", "2-"), REAL, [0.5, -2]],
  [beside(",", "$450", "$500", '"$1,620"', "-$4"), INT, [450, 500, 1620, -4]],
  [beside(";", "4,50 €", "1.200,00 €"), REAL, [4.5, 1200]],
  [beside(",", "45%", "7%"), INT, [45, 7]],
  [beside(",", "12 days", "1 day"), INT, [12, 1]],
  [beside(",", "12kg", "7kg"), INT, [12, 7]],
  [beside(",", '"1,20,000"', '"2,50,000"'), INT, [120000, 250000]],
  [beside(";", "1.000", "2.000", "950"), INT, [1000, 2000, 950]],
  [beside(",", "1.000", "2.000", "950"), INT, [1, 2, 950]],
  [beside(",", '"1,200"', "7"), INT, [1200, 7]],
  [beside(",", "1.234", "980"), REAL, [1.234, 980]],
  ["x;y\n0,5;250.000\n1,5;980\n", REAL, [250000, 980]],
  ["id,y\na,4\nb,6\nc,5\nTotal,15\n", INT, [4, 6, 5]],
  ["id;y\na;1.000\nb;950\nSumme;1.950\n", INT, [1000, 950]],
  ["y\n1\n2\n3\n", INT, [1, 2, 3]],
  ["y\nyes\nYes\n", BINARY, [1, 1]],
  ["y\nja\nnein\n", BINARY, [1, 0]],
  ["y\n205\n101\n102\n", GROUP, [3, 1, 2]],
  ["y\n0\n2\n1\n", GROUP, [1, 3, 2]],
  ['"x" "y"\n"1" 7 0.5\n"2" 8 1.5\n', REAL, [0.5, 1.5]],
  ['"y"\n"1" 0.5\n"2" 1.5\n', REAL, [0.5, 1.5]],
  ["y   x   remark\n1   2   late\n3   4\n", REAL, [1, 3]],
  [",0,1\n0,0.5,7\n", MATRIX, [[0.5, 7]]],
];

test("a certain reading has no warning", () => {
  for (const [content, program, expected] of CERTAIN) {
    const { data, warnings } = read(content, program);
    assert.deepEqual([data.y, warnings], [expected, []], content);
  }
});

const RANKS = { levels: { y: ["low", "medium", "high"] } };
// The table, its program, the reading that is kept, the warning, the options that settle it, and the reading then.
const DOUBTFUL = [
  [
    beside(";", "250.000", "980"),
    REAL,
    [250, 980],
    /row 2 .*250 or 250000.*--decimal/,
    { decimal: "," },
    [250000, 980],
  ],
  [beside(";", "1,210", "980"), REAL, [1.21, 980], /1.21 or 1210/, { decimal: "." }, [1210, 980]],
  ["day;y\n1.3;1,500\n2.3;2\n", REAL, [1500, 2], /1.5 or 1500/, { decimal: "," }, [1.5, 2]],
  ["y\n4\n6\n5\n15\n", INT, [4, 6, 5, 15], /row 5 .*--skip-rows 5/, { skipRows: [5] }, [4, 6, 5]],
  ["id,y\na,4\nb,6\n,10\n", INT, [4, 6, 10], /--keep-rows 4/, { keepRows: ["y.csv:4"] }, [4, 6, 10]],
  ["id,y\na,4\nb,6\nMean,5\n", INT, [4, 6, 5], /"Mean"/, { skipRows: ["4-9"] }, [4, 6]],
  ["id,y\na,4\nSubtotal,4\nb,7\n", INT, [4, 4, 7], /row 3 .*"Subtotal"/, { skipRows: [3] }, [4, 7]],
  ["y\n4\n\n5\n", INT, [4, 5], /row 3 is blank/, { skipRows: [3] }, [4, 5]],
  ["x y z\n1 2 3\n4 6\n", INT, [2, 6], /row 3 has 2 cells/, { skipRows: [3] }, [2]],
  [
    "0,1\n5,7\n",
    MATRIX,
    [
      [0, 1],
      [5, 7],
    ],
    /pandas/,
    { skipRows: [1] },
    [[5, 7]],
  ],
  ["y\nlow\nmedium\nhigh\n", GROUP, [2, 3, 1], /alphabetical.*--levels y=/, RANKS, [1, 2, 3]],
  ["y\negg\nadult\n", ORDINAL, [2, 1], /alphabetical/, { levels: { y: ["egg", "larva", "adult"] } }, [1, 3]],
  ["y\nnorth\nnorth.\n", GROUP, [1, 2], /"north".*"north\."/, { levels: { y: ["north"] } }, [1, 1]],
  ["y\nnorth\nNorth\n", GROUP, [1, 2], /"north".*"North"/, { levels: { y: ["north"] } }, [1, 1]],
  [beside(",", "a b", "a\u00a0 b"), GROUP, [2, 1], /another group/, { levels: { y: ["a b"] } }, [1, 1]],
  ["y\ndied\ndied\n", BINARY, [0, 0], /no label/, { levels: { y: ["lived", "died"] } }, [1, 1]],
  [beside(",", "5 mg", "10 mg"), GROUP, [1, 2], /amount/, { levels: { y: ["5 mg", "10 mg"] } }, [1, 2]],
];

test("a doubtful reading is kept with a warning, which its option settles", () => {
  for (const [content, program, kept, message, options, settled] of DOUBTFUL) {
    const [before, after] = [read(content, program), read(content, program, options)];
    assert.match(before.warnings[0]?.message ?? content, message);
    assert.deepEqual(before.data.y, kept, content);
    assert.deepEqual([after.data.y, after.warnings], [settled, []], content);
  }
});

test("what cannot be read is refused with its cell", () => {
  for (const [content, program, message, options] of [
    [beside(",", "12 days", "3 weeks"), INT, /row 3 .*"3 weeks"/],
    [beside(",", "$5k", "$7k"), INT, /row 2 .*may scale/],
    [beside(",", "45%", "7%"), REAL, /row 2 .*may scale/],
    [beside(",", "<5", ">9"), INT, /row 2 .*not a number/],
    ['y\n1.5\n""\n2.5\n', REAL, /row 3 .*is empty/],
    ["x    y    z\n1    2    3\n4         6\n", REAL, /row 3 has a gap under "y"/],
    ["y\n1\nNaN\n", REAL, /row 3 .*"NaN"/],
    ["y\n1\n2\n5\n", GROUP, /lack J.*--levels/],
    ["y\nlow\nhuge\n", GROUP, /row 3 .*not among the levels/, RANKS],
    ["y\n1\n", INT, /skipRows takes rows/, { skipRows: ["last"] }],
    ["y\n1\n", INT, /Levels are given for z/, { levels: { z: ["a"] } }],
  ])
    assert.throws(() => read(content, program, options), { message }, content);
});

test("values for each group are matched to labels by a key, or with a warning", () => {
  const program = declaring("int J; array[N] int<lower=1, upper=J> y; vector[J] u;");
  const warningsWith = (content) =>
    readData(
      [
        { name: "a.csv", content: "y\nb\na\n" },
        { name: "b.csv", content },
      ],
      { program },
    ).warnings;
  assert.deepEqual(warningsWith("key,u\na,1\nb,2\n"), []);
  assert.match(warningsWith("key,u\nb,2\na,1\n")[0].message, /order of u/);
});

test("a long table is read whole", () => {
  const y = Array.from({ length: 3 * 4096 }, (_, at) => at);
  const long = `id:y\n${y.map((value) => `"a\nb":${value}\n`).join("")}Total:${y.reduce((a, b) => a + b)}\n`;
  assert.deepEqual(read(long, INT, { delimiter: ":" }).data.y, y);
});

test("plain quoting and any other give the same cells, to the last bit", () => {
  const numbers = Array.from({ length: 5000 }, (_, at) => (Math.sin(at) * 10 ** (at % 9)).toFixed(at % 17));
  const rows = numbers.map((number, at) => [`a,${number}`, `"a, b","${number}",`, ` é , ${number} \n,`][at % 3]);
  for (const first of ["id", '"i""d"'])
    assert.deepEqual(read(`${first},y\n${rows.join("\n")}`, REAL).data.y, numbers.map(Number));
});

const MEAN = `${REAL} parameters { real m; } model { m ~ normal(0, 10); y ~ normal(m, 1); }`;

test("every doubt reaches the saved fit, from Stan and from a module", async (context) => {
  const folder = mkdtempSync(join(tmpdir(), "tables-"));
  context.after(() => rmSync(folder, { recursive: true }));
  const [table, module] = [join(folder, "y.csv"), join(folder, "m.mjs")];
  const content = "id;y\na;1,210\nb;2\nMean;3\n";
  writeFileSync(table, content);
  writeFileSync(
    module,
    `export default ({ y }, { defineModel, normal }) =>
      defineModel(({ param, observe }) => { observe(y, normal(param("m", normal(0, 10)), 1)); });`,
  );
  for (const model of [await stanModel(MEAN, read(content, MEAN).data), await openModel(module, [table])]) {
    const fit = loadFit(saveFit(await sample(model, { seed: 1 })));
    assert.match(fit.warnings.find(({ code }) => code === "doubtful-data").message, /"Mean".*"1,210"/);
    assert.match(fit.summary(), /1,210/);
  }
});

test("an infinite observation is named when no point has any likelihood", async () => {
  const { data, notes } = read("y\n1\nInf\n", MEAN);
  assert.match(notes[0], /row 3 .*infinite/);
  await assert.rejects(async () => sample(await stanModel(MEAN, data), { seed: 1 }), /y\[2\] is Infinity/);
});

test("the command takes the options", () => {
  const flags = ["--decimal=comma", "--delimiter=tab", '--levels=y=a, "b, c"', "--skip-rows=2,5-6", "--keep-rows=9"];
  const expected = {
    decimal: ",",
    delimiter: "\t",
    levels: { y: ["a", "b, c"] },
    skipRows: ["2", "5-6"],
    keepRows: ["9"],
    sheet: undefined,
  };
  assert.deepEqual(readCommand(["m.stan", ...flags]).tables, expected);
});
