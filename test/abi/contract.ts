import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { describe, test } from "node:test";
import { binary, Host, module, STATUS } from "./host.ts";

const page = readFileSync(new URL("../../docs/kernels.md", import.meta.url), "utf8");
const TYPES = { 127: "i32", 126: "i64", 125: "f32", 124: "f64", 123: "v128" };
const SECTIONS = { type: 1, function: 3 };

/** The signature of each exported function, from the binary's own type section. */
function signatures() {
  let at = 8;
  const number = () => {
    const byte = binary[at++];
    return byte < 128 ? byte : byte - 128 + 128 * number();
  };
  const list = (item) => Array.from({ length: number() }, item);
  const values = () => list(() => TYPES[binary[at++]]).join(" ");
  const found = {};
  while (at < binary.length) {
    const [section, length] = [number(), number()];
    const end = at + length;
    if (section === SECTIONS.type) found.types = list(() => number() && `${values()} → ${values()}`);
    if (section === SECTIONS.function) found.functions = list(number);
    at = end;
  }
  // The name of an exported function is its index.
  const exported = Object.entries(new Host().exports).filter(([, value]) => typeof value === "function");
  return Object.fromEntries(exported.map(([name, value]) => [name, found.types[found.functions[value.name]]]));
}

/** Each export has a heading, and a table with a row for each of its pointers. */
const documented = [...page.matchAll(/^### `(\w+)\((.*)\)`\n([\s\S]*?)(?=^##|$(?![\s\S]))/gm)].map(
  ([, name, list, body]) => ({ name, parameters: list.split(", ").filter(Boolean), body }),
);

describe("docs/kernels.md", () => {
  test("the module imports nothing, and exports its memory and functions alone", () => {
    assert.deepEqual(WebAssembly.Module.imports(module), []);
    const others = WebAssembly.Module.exports(module).filter(({ kind }) => kind !== "function");
    assert.deepEqual(others, [{ name: "memory", kind: "memory" }]);
  });

  test("gives every export, with its signature", () => {
    const typeOf = (parameters) => `${parameters.map(() => "i32").join(" ")} → i32`;
    assert.deepEqual(signatures(), Object.fromEntries(documented.map((one) => [one.name, typeOf(one.parameters)])));
  });

  test("names the parameters as the source does, and gives the layout of each pointer", () => {
    const folder = new URL("../../assembly/abi/", import.meta.url);
    const files = [...readFileSync(new URL("index.ts", folder), "utf8").matchAll(/from "(.*)"/g)].map(([, at]) => at);
    const source = ["index", ...files].map((file) => readFileSync(new URL(`${file}.ts`, folder), "utf8")).join("");
    for (const { name, parameters, body } of documented) {
      const [, list] = new RegExp(`export function ${name}\\(([^)]*)\\)`).exec(source);
      const declared = [...list.matchAll(/(\w+): (\w+)/g)];
      assert.deepEqual(
        declared.map(([, parameter]) => parameter),
        parameters,
      );
      for (const [, pointer] of declared.filter(([, , type]) => type === "usize")) {
        assert.match(body, new RegExp(`^\\| [^|]*\`${pointer}\``, "m"), `${name} gives no layout for ${pointer}`);
      }
    }
  });

  test("gives the version and the error codes", () => {
    assert.ok(page.includes(`The ABI's version is ${new Host().exports.abiVersion()}.`));
    const codes = [...page.matchAll(/^\| −(\d+) +\| `(\w+)`/gm)].map(([, code, name]) => [name, -code]);
    assert.deepEqual(Object.fromEntries(codes), STATUS);
  });
});
