import assert from "node:assert/strict";
import { test } from "node:test";
import { readData } from "../../src/stan/index.ts";

const program = "data { int N; int J; vector[N] dose; array[N] int<lower=1, upper=J> site; array[N] int deaths; }";
const CSV = "dose,site,deaths,remark\n0.5,Zürich,3,\n1.25,Bern,0,late\n-2,Zürich,1200,\n";
const EXPECTED = { N: 3, J: 2, dose: [0.5, 1.25, -2], site: [2, 1, 2], deaths: [3, 0, 1200] };

const read = (content, text = program, name = "rows.csv") => readData([{ name, content }], { program: text });
const semicolons = CSV.replaceAll(",", ";").replaceAll(".", ",");

const FORMS = {
  plain: CSV,
  "a byte-order mark and Windows line ends": Buffer.from(`\uFEFF${CSV.replaceAll("\n", "\r\n")}`),
  "old Mac line ends": CSV.replaceAll("\n", "\r"),
  "UTF-16": Buffer.from(`\uFEFF${CSV}`, "utf16le"),
  "big-endian UTF-16 with no mark": Buffer.from(CSV, "utf16le").swap16(),
  "a Windows code page": Buffer.from(CSV, "latin1"),
  tabs: CSV.replaceAll(",", "\t"),
  "aligned with spaces": "dose  site  deaths\n 0.5  Zürich  3\n1.25  Bern  0\n  -2  Zürich 1200",
  "semicolons with decimal commas": semicolons,
  "semicolons with marks between thousands": semicolons.replace("1200", "1.200"),
  "tabs with decimal commas": semicolons.replaceAll(";", "\t"),
  "quoted thousands": CSV.replace("1200", '"1,200"'),
  "Excel's hint": `sep=;\n${semicolons}`,
  "empty rows": `\n${CSV.replace("\n1.25", "\n,,,\n\n1.25")},,,\n`,
  "a title": `Trial of 2024, by site\n\n${CSV}`,
  "a padded title that is a column's name": `Dose,,,\n${CSV}`,
  "other cases and spaces": CSV.replace("dose,site,deaths", " Dose , SITE,Deaths "),
  "quotes and row names": CSV.replace(/[^,\n]+/g, '"$&"').replace(/^(?=.)/gm, '"",'),
};

for (const [form, content] of Object.entries(FORMS)) {
  test(`a table with ${form} gives the same data, with a program or without`, () => {
    const { data, notes } = read(content);
    assert.deepEqual(data, EXPECTED);
    assert.deepEqual(notes, [
      ...(form === "empty rows" ? ["In rows.csv, 2 empty rows were left out. The first is row 4"] : []),
      'Codes of site: 1 = "Bern", 2 = "Zürich"',
      "N = 3, the size of dose",
      "J = 2, the number of groups in site",
    ]);
    const { dose, site, deaths } = readData([{ name: "rows.csv", content }]).data;
    assert.deepEqual([dose, site[0], deaths], [EXPECTED.dose, "Zürich", EXPECTED.deaths]);
  });
}

const FAULTS = [
  [CSV.replace("1.25", ""), /rows\.csv, row 3 of the column "dose" is empty/],
  [CSV.replace("Bern", "NA"), /row 3 of the column "site" is "NA", which marks a missing value/],
  [CSV.replace("1200", "12OO"), /row 4 of the column "deaths" is "12OO", which is not a number/],
  [CSV.replace("1200", "1.5"), /row 4 of the column "deaths" is 1.5, but the program declares integers/],
  [CSV.replace("late", "late, again"), /row 3 has 5 cells, but the header has 4/],
  [CSV.replace("late", '"late'), /row 3 has a quotation mark that is not closed/],
  [CSV.replace("dose", "Dose").replace("remark", "DOSE"), /dose could be the column "Dose".*or "DOSE"/],
  [CSV.replace("dose", "amount"), /lack dose.*"amount", "site"/],
  ["dose\tsite\tdeaths\n1,250\t1\t2\n", /"1,250", whose comma may mark decimals or thousands/],
  ["dose,site,deaths\n1,1,2\n2,3,4\n", /lack J/],
  ["dose,site,deaths\n", /no rows of data/],
  [" \n", /is empty/],
  [Buffer.from("PK\x03\x04\x14\0\x06\0\x08\0\0\0!\0"), /cannot be read as an \.xlsx workbook/],
  [Buffer.from("\x1f\x8b\x08\0", "latin1"), /not a text file/],
  ['{"N": 3,}', /not valid JSON/],
];

for (const [content, message] of FAULTS) {
  test(`a fault is named: ${message.source}`, () =>
    assert.throws(() => read(content), { code: "invalid-data", message }));
}

test("one column keeps its decimal commas", () => {
  assert.deepEqual(read("Heights\ny\n1,5\n2,25\n", "data { int N; vector[N] y; }").data, { N: 2, y: [1.5, 2.25] });
});

test("a size and a column may differ only in case", () => {
  assert.deepEqual(read("N\n5\n7\n", "data { int N; array[N] int n; }").data, { N: 2, n: [5, 7] });
});

test("a matrix is numbered columns or a table of its own, and files add up", () => {
  const text = "data { int N; int K; matrix[N, K] X; real scale; }";
  const expected = {
    N: 3,
    K: 2,
    X: [
      [1, 2],
      [3, 4],
      [5, 6],
    ],
  };
  const scale = { name: "prior.json", content: '{"scale": Infinity}' };
  for (const [name, content] of [
    ["all.csv", "x2,other,x1\n2,,1\n4,,3\n6,,5"],
    ["data/X.csv", '"",age,height\na,1,2\nb,3,4\nc,5,6'],
    ["X.txt", "1 2\n3 4\n5 6"],
  ]) {
    assert.deepEqual(readData([{ name, content }, scale], { program: text }).data, { ...expected, scale: "Infinity" });
  }
  assert.throws(
    () => readData([scale, { name: "b.json", content: '{"scale": 1}' }]),
    /twice: in prior.json, and in b.json/,
  );
});

test("columns with one bound share their codes, which start at the lower bound", () => {
  const text = `data { int N; int T; array[N] int<lower=1, upper=T> home, away; array[N] int<lower=0, upper=1> won, night; real s; }`;
  const { data } = read("home,away,won,night,s\nC,A,yes,TRUE,2\nB,C,no,TRUE,\n", text);
  assert.deepEqual(data, { N: 2, T: 3, home: [3, 2], away: [1, 3], won: [1, 0], night: [1, 1], s: 2 });
});
