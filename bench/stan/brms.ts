// Every family and special term of brms, against Stan's NUTS. brms writes the programs when this runs.
import { parseArgs } from "node:util";
import { messageOf } from "../../src/errors.ts";
import { sample } from "../../src/index.ts";
import { labelsOf } from "../../src/model/parameters.ts";
import { stanModel } from "../../src/stan/index.ts";
import { isAdvice } from "../../src/warnings.ts";
import { Journal } from "../accuracy/journal.ts";
import { outcomeOf } from "../accuracy/runs.ts";
import { runR } from "../r.ts";
import type { Case } from "./posteriordb.ts";
import { askStan, type NutsRun } from "./stanli.ts";

const SECONDS = 30;
/** In combined standard errors, among thousands of means; and in posterior sds. */
const FAR = { errors: 4.5, sds: 0.1 };
const MOST_R_HAT = 1.02;

async function verdictOn({ text, data }: Pick<Case, "text" | "data">): Promise<string> {
  let model: Awaited<ReturnType<typeof stanModel>>;
  try {
    model = await stanModel(text, data);
  } catch (error) {
    return `refused: ${messageOf(error)}`;
  }
  const fit = await sample(model, { seed: 1, budget: { seconds: SECONDS } }).catch(({ code }) => String(code));
  if (typeof fit === "string") return `stopped: ${fit}`;
  const doubts = fit.warnings.filter((warning) => !isAdvice(warning)).map(({ code }) => code);
  if (doubts.length > 0) return `warned: ${doubts.join(", ")}`;
  let nuts: NutsRun | undefined;
  try {
    nuts = askStan<NutsRun>("nuts", { text, data, seed: 1 }, SECONDS);
  } catch (error) {
    return `unchecked: ${messageOf(error)}`;
  }
  if (!nuts || nuts.elements.some(({ rHat }) => rHat > MOST_R_HAT)) return "unchecked: NUTS did not converge in time";
  const theirs = new Map(
    nuts.elements.map((element) => [element.name.replace(/[\].]|\[/g, ",").replace(/,$/, ""), element]),
  );
  const { elements } = outcomeOf(fit);
  const gaps = labelsOf(model.source.quantities).flatMap((label, at) => {
    const [known, { mean }] = [theirs.get(label.replace("[", ",").replace("]", "")), elements[at]];
    const gap = known && Math.abs(mean.value - known.mean);
    return known && known.sd > 1e-9 && gap !== undefined
      ? [{ label, errors: gap / Math.hypot(mean.error, known.mcse), sds: gap / known.sd }]
      : [];
  });
  if (gaps.length === 0) return "unchecked: no element has the same name";
  const far = gaps.find(({ errors, sds }) => errors > FAR.errors && sds > FAR.sds);
  return far ? `disagrees: ${far.label} by ${far.errors.toFixed(1)} errors, or ${far.sds.toFixed(2)} sds` : "agrees";
}

const { values } = parseArgs({ options: { keep: { type: "string" }, only: { type: "string" } } });
const journal = new Journal<string>(values.keep);
const counts: Record<string, number> = {};
for (const [name, program] of Object.entries(runR<Record<string, Case>>("test/brms/catalogue.R"))) {
  if (!new RegExp(values.only ?? "").test(name)) continue;
  const verdict = await journal.remember(`brms ${name}`, () => verdictOn(program));
  const [kind] = verdict.split(":");
  counts[kind] = (counts[kind] ?? 0) + 1;
  if (kind !== "agrees") console.log(`${name}: ${verdict}`);
}
console.log(counts);
if (counts.disagrees || !counts.agrees) process.exitCode = 1;
