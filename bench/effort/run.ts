// How the errors fall as the effort rises, beside other samplers for expensive likelihoods.
import { existsSync } from "node:fs";
import { resolve } from "node:path";
import { parseArgs } from "node:util";
import { writeOutput } from "../../scripts/output.ts";
import { ActiveSmcError } from "../../src/errors.ts";
import { renderSvg } from "../../src/plots/index.ts";
import { errorOf, evidenceGaps } from "../accuracy/accuracy.ts";
import { EFFORTS } from "../accuracy/effort.ts";
import { Journal } from "../accuracy/journal.ts";
import type { Solved } from "../accuracy/references/index.ts";
import { formatReport, rounded } from "../accuracy/report.ts";
import { type Outcome as OurOutcome, runsOn } from "../accuracy/runs.ts";
import { emulated, type Known, SIMULATORS } from "../accuracy/simulators.ts";
import { isWarned, isWrong } from "../accuracy/verdict.ts";
import { rootMeanSquare } from "../paper/measure.ts";
import type { RaceProblem } from "../peers/exchange.ts";
import { launch, type Outcome } from "../peers/launch.ts";
import { programOf } from "../peers/programs.ts";
import { effortPlot, OURS, PEERS, type Point } from "./figure.ts";

const USAGE = `Usage: npm run bench:effort -- <reference folder> [--keep <file>] [--peers <problem>]... [--only-peers]
  --keep        stores the runs in a file, and reuses those in it
  --peers       also runs pocoMC, nautilus and PyVBMC on that problem, once each, for up to 15 minutes. It needs Python 3.11.
  --only-peers  does no more than that
It writes docs/figures/effort.svg.`;

const LADDER = [2000, 4000, 8000, 16_000, 40_000, 100_000];
const EMULATED_LADDER = [1000, 2000];
const SEEDS = 20;
const PEER_SECONDS = 900;

const { values, positionals } = parseArgs({
  allowPositionals: true,
  options: { keep: { type: "string" }, peers: { type: "string", multiple: true }, "only-peers": { type: "boolean" } },
});
const problems = EFFORTS.map(([name]) => name);
if (
  positionals.length !== 1 ||
  !existsSync(positionals[0]) ||
  values.peers?.some((name) => !problems.includes(name as Solved))
) {
  console.error(USAGE);
  process.exit(2);
}
const root = resolve(positionals[0]);
const [runs, peerRuns] = [runsOn(root, values.keep), new Journal<Outcome>(values.keep)];
process.env.OMP_NUM_THREADS = "1";

function pointOf(problem: Solved, sampler: string, evaluations: number, outcomes: readonly OurOutcome[]): Point {
  const reference = runs.reference(problem);
  const silent = outcomes.filter((outcome) => isWrong(reference, outcome) && !isWarned(outcome));
  const [evidence, means] = [rootMeanSquare(evidenceGaps(reference, outcomes)), errorOf("mean", reference, outcomes)];
  const note = `${outcomes.filter(isWarned).length} warned, ${silent.length} wrong with no warning`;
  return { problem, sampler, evaluations, evidence, means, note };
}

async function fromLikelihood(problem: Solved): Promise<Point[]> {
  const points: Point[] = [];
  for (const evaluations of LADDER) {
    const outcomes = await runs.of(problem, SEEDS, { effort: { evaluations } }).catch((error) => {
      if (error instanceof ActiveSmcError && /too few/.test(error.message)) return undefined;
      throw error;
    });
    if (outcomes) points.push(pointOf(problem, OURS.likelihood, evaluations, outcomes));
  }
  return points;
}

async function fromOutputs(problem: Solved): Promise<Point[]> {
  const simulator = (SIMULATORS as Partial<Record<Solved, (root: string) => Known>>)[problem]?.(root);
  if (!simulator) return [];
  const [journal, points]: [Journal<OurOutcome>, Point[]] = [new Journal(values.keep), []];
  for (const calls of EMULATED_LADDER)
    points.push(pointOf(problem, OURS.outputs, calls, await emulated(journal, problem, simulator.model, calls)));
  return points;
}

async function theirs(problem: Solved, sampler: string): Promise<Point[]> {
  const key = `${sampler} ${problem}`;
  const job = { root, problem: problem as RaceProblem, settings: { sampler }, seeds: [1] };
  const outcome = values.peers?.includes(problem)
    ? await peerRuns.remember(key, async () => launch(await programOf("simulators"), job, PEER_SECONDS))
    : peerRuns.recall(key);
  if (outcome?.runs.length === 0) console.error(`${key}: ${outcome.failure ?? `not finished in ${PEER_SECONDS} s`}`);
  const { logEvidence, elements } = runs.reference(problem);
  return (outcome?.runs ?? []).map((run) => ({
    problem,
    sampler,
    evaluations: run.evaluations as number,
    evidence: Math.abs((run.logEvidence as number) - logEvidence.value),
    means: rootMeanSquare(elements.map(({ mean, sd }, index) => (run.means[index] - mean.value) / sd.value)),
    note: `${rounded(run.seconds)} s`,
  }));
}

const points: Point[] = [];
for (const problem of problems) {
  if (!values["only-peers"]) points.push(...(await fromLikelihood(problem)), ...(await fromOutputs(problem)));
  for (const sampler of Object.keys(PEERS)) points.push(...(await theirs(problem, sampler)));
}
const rows = points.map(({ problem, sampler, evaluations, evidence, means, note }) => [
  problem,
  sampler,
  ...[evaluations, evidence, means].map(rounded),
  note,
]);
const header = ["Problem", "Sampler", "Evaluations", "Log evidence", "Means", "Note"];
console.log(formatReport({ title: `RMS errors, over ${SEEDS} seeds of ours and one of a peer`, header, rows }));
if (!values["only-peers"]) writeOutput("docs/figures/effort.svg", renderSvg(effortPlot(points)));
