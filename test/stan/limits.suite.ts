// Loops past the limits are refused, and large ordinary programs are not. Each runs in a process with a small heap.
import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { test } from "node:test";
import { readData } from "../../src/stan/index.ts";

function outcomeOf(body, rows = 0, megabytes = 900) {
  const program = `data { int N; vector[N] x; vector[N] y; } parameters { real a; real b; } model { ${body} }`;
  const script = `
    import { stanModel } from ${JSON.stringify(new URL("../../src/stan/index.ts", import.meta.url))};
    const [x, y] = [Math.sin, Math.cos].map((wave) => Array.from({ length: ${rows} }, (_, row) => wave(row)));
    const made = stanModel(${JSON.stringify(program)}, { N: ${rows}, x, y });
    console.log(await made.then(() => "made", ({ code, message }) => code + " " + message));`;
  const flags = [`--max-old-space-size=${megabytes}`, "--import", "tsx", "--input-type=module"];
  return execFileSync(process.execPath, flags, { input: script, encoding: "utf8" });
}

test("a loop past a limit is refused within a gigabyte", () => {
  assert.match(
    outcomeOf("real t = a; int i = 0; while (i < 1000001) { t = t * b * b; i += 1; } 1 ~ normal(t, 1);"),
    /^limit-exceeded .* 2,000,000 operations in a model/,
  );
  assert.match(
    outcomeOf("real t = 0; for (i in 1:666667) t += sin(a * i); 1 ~ normal(t, 1);"),
    /^limit-exceeded .* 2,000,000 operations in a model/,
  );
});

test("a recursion that becomes a scan may pass that limit", () => {
  assert.equal(outcomeOf("real t = a; for (i in 1:2000001) t = t * b; 1 ~ normal(t, 1);"), "made\n");
});

test("a regression on 300,000 rows is made within a gigabyte", () => {
  assert.equal(outcomeOf("for (i in 1:N) y[i] ~ normal(a + b * x[i], 1);", 300_000), "made\n");
});

test("a table may have 200,000 columns", () => {
  const files = [{ name: "X.csv", content: `${"7,".repeat(199999)}7\n` }];
  assert.equal(readData(files, { program: "data { int N, K; matrix[N, K] X; }" }).data.K, 200000);
});

test("a program may do over 4,000,000 operations, with over 1,000,000 in one chain", () => {
  const unused = "real t = a; for (i in 1:4100000) t = t * b;";
  assert.equal(outcomeOf(`${unused} a ~ std_normal(); b ~ std_normal();`, 0, 2000), "made\n");
});
