// Checks Stan programs against Stan: their densities, and their posteriors where there are reference draws.
import { parseArgs } from "node:util";
import { messageOf } from "../../src/errors.ts";
import { sample } from "../../src/index.ts";
import { stanModel } from "../../src/stan/index.ts";
import { isAdvice } from "../../src/warnings.ts";
import { Journal } from "../accuracy/journal.ts";
import { type Cell, failuresIn, formatReport, held, type Report, rounded } from "../accuracy/report.ts";
import { agreementOf } from "./agreement.ts";
import { momentsOfDraws, momentsOfFit } from "./moments.ts";
import { type Case, type Posterior, posteriorsIn } from "./posteriordb.ts";

const USAGE = `Usage: npm run validate:stan -- <folder in posteriordb's layout> [options]
  --only <section>   densities or draws
  --match <pattern>  only the posteriors whose names match
  --keep <file>      stores the results, and reuses those in it. Delete it when the library changes.
It needs Python 3.11 or later (python3, or $PYTHON).`;

const TOLERANCE = 1e-8;
const MOST_SECONDS = 10;
/** A difference of up to this many of the reference's own errors is allowed on top of a limit. */
const NOISE = 3;

type Row = (string | Cell)[];
type Check = (given: Case, posterior: Posterior) => Promise<Row | undefined>;

const small = (gap: number): Cell => held(gap.toExponential(0), gap <= TOLERANCE, `at most ${TOLERANCE}`);

const densities: Check = async (given) => {
  const { dimension, seconds, target, gradient, sampled } = await agreementOf(given);
  const ready = held(seconds.toFixed(2), seconds <= MOST_SECONDS, `at most ${MOST_SECONDS}`);
  return [String(dimension), ready, small(target), small(gradient), Number.isNaN(sampled) ? "" : small(sampled)];
};

const draws: Check = async ({ text, data }, posterior) => {
  const chains = posterior.referenceDraws();
  if (!chains) return undefined;
  const model = await stanModel(text, data, { print() {} });
  const start = performance.now();
  const fit = await sample(model, { seed: 1 });
  const seconds = (performance.now() - start) / 1000;
  const ours = new Map(momentsOfFit(fit).map((element) => [element.name, element]));
  const gaps = momentsOfDraws(chains).map(({ name, mean, sd, mcse, sdError }) => {
    const own = ours.get(name) ?? { mean: Number.NaN, sd: Number.NaN };
    return { gaps: [Math.abs(own.mean - mean) / sd, Math.abs(own.sd / sd - 1)], noises: [mcse / sd, sdError / sd] };
  });
  const worst = (part: number): Cell =>
    held(
      rounded(Math.max(...gaps.map((element) => element.gaps[part]))),
      gaps.every((element) => element.gaps[part] <= 0.1 + NOISE * element.noises[part]),
      "at most 0.1, beyond the reference's noise",
    );
  const doubts = fit.warnings.filter((warning) => !isAdvice(warning)).map(({ code }) => code);
  return [String(model.dimension), rounded(seconds), worst(0), worst(1), doubts.join(", ")];
};

const SECTIONS: Record<string, Pick<Report, "title" | "header"> & { check: Check }> = {
  densities: {
    title: "Relative differences from Stan",
    header: ["Posterior", "d", "Seconds to be ready", "Target", "Gradient", "Sampled density"],
    check: densities,
  },
  draws: {
    title: "The worst element's distance from the reference draws",
    header: ["Posterior", "d", "Seconds", "Mean, in sds", "Sd, relative", "Warnings"],
    check: draws,
  },
};

async function rowFor(posterior: Posterior, check: Check): Promise<Row> {
  const given = posterior.load();
  if (!given) console.error(`${posterior.name} is left out: the folder lacks its data.`);
  try {
    return (given && (await check(given, posterior))) ?? [];
  } catch (error) {
    return [held(messageOf(error).split("\n")[0], false, "a model"), "", "", "", ""];
  }
}

async function validate(): Promise<void> {
  const text = { type: "string" } as const;
  const { values, positionals } = parseArgs({
    allowPositionals: true,
    options: { only: text, match: text, keep: text },
  });
  const sections = Object.entries(SECTIONS).filter(([name]) => name === (values.only ?? name));
  if (positionals.length !== 1 || sections.length === 0) throw new Error(USAGE);
  const posteriors = posteriorsIn(positionals[0]).filter(({ name }) => new RegExp(values.match ?? "").test(name));
  const journal = new Journal<Row>(values.keep);
  for (const [section, { check, ...heading }] of sections) {
    const rows: Row[] = [];
    for (const posterior of posteriors) {
      const row = await journal.remember(`${section} ${posterior.name}`, () => rowFor(posterior, check));
      if (row.length > 0) rows.push([posterior.name, ...row]);
    }
    console.log(formatReport({ ...heading, rows }));
    const programsOf = (some: Row[]): number =>
      new Set(some.map(([name]) => posteriors.find((posterior) => posterior.name === name)?.programName)).size;
    const failed = rows.filter((row) => failuresIn({ ...heading, rows: [row] }).length > 0);
    const counts = [
      `${rows.length - failed.length} of ${rows.length} posteriors`,
      `${programsOf(rows) - programsOf(failed)} of ${programsOf(rows)} programs`,
    ];
    console.log(`${counts.join(" and ")} pass.\n`);
    if (failed.length > 0) process.exitCode = 1;
  }
}

await validate().catch((error) => {
  console.error(messageOf(error));
  process.exitCode = 2;
});
