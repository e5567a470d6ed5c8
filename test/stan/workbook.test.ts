import assert from "node:assert/strict";
import { test } from "node:test";
import { readData } from "../../src/stan/index.ts";
import { workbook } from "./workbooks.ts";

const REALS = { program: "data { int N; vector[N] y; }" };
const INTEGERS = { program: "data { int N; array[N] int y; }" };
const withColumn = (cells) => [["id", "y"], ...cells.map((cell, at) => [10 + at, cell])];

test("a workbook's sheet is read as a table, and is never guessed", () => {
  const rows = [["Trial"], [], ["dose", "site", "remark"], [1.234, 'a; "b"', "1,5"], [250, "c", "2,5"]];
  const book = workbook({ Notes: [["about"], ["this"]], Rows: rows });
  for (const { data } of [readData([book], { sheet: "rows" }), readData([workbook({ spare: [], rows })])]) {
    assert.deepEqual(data.dose, [1.234, 250]);
    assert.deepEqual(data.site, ['a; "b"', "c"]);
  }
  assert.throws(() => readData([book]), /has the sheets "Notes", "Rows"\. Choose/);
  assert.throws(() => readData([book], { sheet: "Row" }), /no sheet "Row"/);
});

test("a damaged workbook is refused", () => {
  const book = workbook({ rows: [["y"], [1]] });
  const sheets = ['<row r="9999999999"/>', "<row><c>", [[['t="s"', "<v>3</v>"]]], [[["", "<v>x</v>"]]]];
  for (const file of [{ ...book, content: book.content.slice(0, 99) }, ...sheets.map((rows) => workbook({ rows }))])
    assert.throws(() => readData([file]), /trial\.xlsx cannot be read as an \.xlsx/);
});

test("shared and formatted strings, prefixes, and cells with no address are read", () => {
  const sharedStrings = `<sst><si><t>y</t></si><si><t>ok</t></si>
    <si><r><t>R&amp;D</t></r><r><t xml:space="preserve"> </t></r><r><t>_x0041_&#233;&#x20BB7;</t></r><rPh><t>no</t></rPh></si></sst>`;
  const cell = (type, value) => `<x:c t="${type}"><x:v>${value}</x:v></x:c>`;
  const rows = `<x:row>${cell("s", 0)}<x:c/>${cell("s", 1)}</x:row><x:row>${cell("s", 2)}<x:c/>${cell("b", 1)}</x:row>`;
  assert.deepEqual({ ...readData([workbook({ rows }, { sharedStrings })]).data }, { y: ["R&D Aé𠮷"], ok: [1] });
});

test("a gap in a workbook's only column is not passed over", () => {
  assert.throws(() => readData([workbook({ rows: [["y"], [1], [], [3]] })], REALS), /row 3 .*is empty/);
});

test("an error in a cell that is used is refused by its place, even in a whole row of errors", () => {
  for (const error of ["#N/A", "#DIV/0!", "#NAME?", "#SPILL!", ["", "<f>1+1</f><v/>"]]) {
    const found = Array.isArray(error) ? "a formula with no saved result" : `"${error}"`;
    const names = (place) => (thrown) => thrown.message.includes(place) && thrown.message.includes(found);
    for (const [cells, options] of [
      [[1, 2, 3], REALS],
      [[1, 2, 3], INTEGERS],
      [["a", "b", "c"], INTEGERS],
    ]) {
      for (const row of [2, 3, 4]) {
        const files = [workbook({ rows: withColumn(cells).with(row - 1, [error, error]) })];
        assert.throws(() => readData(files, options), names(`row ${row} of the column "y"`));
        assert.throws(() => readData(files).data.y, names(`row ${row} of the column "y"`));
        assert.equal(readData(files, { ...options, skipRows: [row] }).data.N, 2);
      }
    }
    const matrix = {
      ...workbook({
        rows: [
          [error, error],
          [1, 2],
          [3, 4],
        ],
      }),
      name: "X.xlsx",
    };
    assert.throws(() => readData([matrix], { program: "data { int N, K; matrix[N, K] X; }" }), names("row 1"));
    assert.deepEqual(
      readData(
        [
          workbook({
            rows: [
              ["id", "y"],
              [error, 5],
            ],
          }),
        ],
        REALS,
      ).data.y,
      [5],
    );
  }
});

function styled(format, values, properties) {
  const isBuiltIn = typeof format === "number";
  const styles = `<styleSheet><numFmts><numFmt numFmtId="164" formatCode='${format}'/></numFmts>
    <cellStyleXfs><xf numFmtId="0"/></cellStyleXfs>
    <cellXfs><xf numFmtId="0"/><xf numFmtId="${isBuiltIn ? format : 164}"/></cellXfs></styleSheet>`;
  return [workbook({ rows: withColumn(values.map((value) => ['s="1"', `<v>${value}</v>`])) }, { styles }, properties)];
}

test("dates and times are text, and become numbers only as codes with a note", () => {
  for (const [format, values, texts, properties] of [
    [14, [45352, 45717], ["2024-03-01", "2025-03-01"]],
    [31, [1, 61], ["1900-01-01", "1900-03-01"]],
    [14, [43890, 43891], ["2024-03-01", "2024-03-02"], '<workbookPr date1904="1"/>'],
    ["[$-409]d\\-mmm;@", [45352.5, 45353.5], ["2024-03-01T12:00:00", "2024-03-02T12:00:00"]],
    ["[h]", [0.25, 0.5], ["06:00:00", "12:00:00"]],
  ]) {
    const files = styled(format, values, properties);
    assert.deepEqual(readData(files).data.y, texts);
    assert.throws(() => readData(files, REALS), new RegExp(`row 2 of the column "y" is "${texts[0]}"`));
    assert.ok(readData(files, INTEGERS).notes.some((note) => note.includes(texts[0])));
  }
  for (const format of [2, 44, "General", '0.0 "days"', "[Red]0\\m", "#,##0 [$USD]", "0.00E+00"])
    assert.deepEqual(readData(styled(format, [45352, 0.5]), REALS).data.y, [45352, 0.5], String(format));
});

test("empty rows between rows of data get a note", () => {
  const rows = [[], ["x", "y"], [1, 2], [3, 4], [], [5, 7], [], []];
  const notesOn = (file, options) => readData([file], options).notes.join();
  assert.equal(notesOn(workbook({ rows })), "In trial.xlsx, row 5 is empty, and was left out");
  assert.equal(notesOn(workbook({ rows }), { skipRows: [5] }), "");
  assert.match(notesOn({ name: "a.csv", content: "x,y\n1,2\n,\n\n3,4\n" }), /2 empty rows .* The first is row 3/);
});
