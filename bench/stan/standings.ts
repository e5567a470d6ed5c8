// The tables of a race against Stan's NUTS.
import { sumOf } from "../../src/numerics.ts";
import { type Report, rounded } from "../accuracy/report.ts";
import { type Duel, duelOf, effectiveDraws, type Failure, type OurRun, varies } from "./duel.ts";
import type { NutsRun } from "./stanli.ts";

export interface Entry {
  readonly name: string;
  /** One for each metric. */
  readonly nuts: (NutsRun | Failure)[];
  /** One for each seed. The first is raced. */
  readonly runs: (OurRun | Failure)[];
}

/** NUTS has converged if no R-hat is above this. */
const MOST_R_HAT = 1.1;

interface Raced extends Pick<Entry, "name"> {
  readonly nuts: NutsRun;
  readonly ours: OurRun | Failure;
  readonly duel?: Duel;
}

const hasRun = <Run extends object>(run: Run | Failure): run is Run => !("failure" in run);
const mean = (values: number[]): number => sumOf(values) / values.length;
const median = (values: number[]): number => values.toSorted((a, b) => a - b)[values.length >> 1];
const errorOf = ({ logEvidenceError }: OurRun): string => (logEvidenceError >= 0 ? rounded(logEvidenceError) : "");

/** Against the better of the metrics with which NUTS converged. */
function racedOf({ name, nuts: tried, runs: [ours] }: Entry): Raced | undefined {
  const raced = tried
    .filter(hasRun)
    .map((nuts) => ({ name, nuts, ours, duel: hasRun(ours) ? duelOf(ours, nuts) : undefined }))
    .filter(({ duel }) => !duel || duel.rHat <= MOST_R_HAT);
  return raced.sort((a, b) => (a.duel?.lead ?? 0) - (b.duel?.lead ?? 0))[0];
}

function racedRow({ name, nuts, ours, duel }: Raced): string[] {
  if (!hasRun(ours) || !duel) return [name, "", "", rounded(nuts.seconds), "", "", "", "", "", Object(ours).failure];
  const figures = [ours.seconds, nuts.seconds, duel.ourDraws, duel.nutsDraws, duel.lead].map(rounded);
  const gap = duel.gap > 1 ? `${rounded(duel.gap)}, ${duel.gapAt}` : "";
  return [name, String(ours.dimension), ...figures, gap, errorOf(ours), ours.doubts.join(", ")];
}

/** A run of ours that fails or warns is a loss. So is each of the `unfinished` that NUTS did not finish either. */
function summaryRow(name: string, some: readonly Raced[], unfinished: number): string[] {
  const leads = some.map(({ ours, duel }) => (duel && hasRun(ours) && ours.doubts.length === 0 ? duel.lead : 0));
  const done = some.flatMap(({ ours, duel, nuts }) => (duel && hasRun(ours) ? [{ ours, duel, nuts }] : []));
  return [
    name,
    some.length + unfinished,
    some.length + unfinished - done.length,
    done.filter(({ ours }) => ours.doubts.length > 0).length,
    done.filter(({ ours, duel }) => ours.doubts.length === 0 && duel.gap > 1).length,
    rounded(median([...leads, ...new Array<number>(unfinished).fill(0)])),
    leads.filter((lead) => lead > 1).length,
    ...(["ours", "nuts"] as const).map((side) => rounded(median(done.map((each) => each[side].seconds)))),
  ].map(String);
}

function aloneRow({ name, nuts: [nuts], runs: [ours] }: Entry): string[] {
  const ofNuts = hasRun(nuts) ? `R-hat above ${MOST_R_HAT}` : nuts.failure;
  if (!hasRun(ours)) return [name, "", ofNuts, "", "", "", ours.failure];
  const figures = [ours.seconds, effectiveDraws(ours.elements)].map(rounded);
  return [name, String(ours.dimension), ofNuts, ...figures, errorOf(ours), ours.doubts.join(", ")];
}

/** The sd of some estimates, over the root mean square of their reported errors. */
export function spreadOverError(pairs: readonly (readonly [value: number, error: number])[]): number {
  const centre = mean(pairs.map(([value]) => value));
  const variance = sumOf(pairs.map(([value]) => (value - centre) ** 2)) / (pairs.length - 1);
  return Math.sqrt(variance / mean(pairs.map(([, error]) => error ** 2)));
}

function spreadRow({ name, runs }: Entry): string[][] {
  const done = runs.filter(hasRun);
  if (done.length < 2) return [];
  const elements = done[0].elements.flatMap((first, at) =>
    varies(first) ? [done.map((run) => run.elements[at])] : [],
  );
  const overAll = (ratios: number[]): string => Math.sqrt(mean(ratios.map((ratio) => ratio ** 2))).toFixed(2);
  const evidence = spreadOverError(done.map((run) => [run.logEvidence, run.logEvidenceError]));
  return [
    [
      name,
      String(done.length),
      overAll(elements.map((seeds) => spreadOverError(seeds.map((one) => [one.mean, one.mcse])))),
      overAll(elements.map((seeds) => spreadOverError(seeds.map((one) => [one.sd, one.sdError])))),
      evidence >= 0 ? evidence.toFixed(2) : "",
    ],
  ];
}

export function reportsOf(entries: readonly Entry[]): Report[] {
  const raced = entries.flatMap((entry) => racedOf(entry) ?? []);
  const others = entries.filter(({ name }) => !raced.some((other) => other.name === name));
  const unfinished = others.filter(({ runs }) => !hasRun(runs[0])).length;
  const ending = ["Error of log Z", "Warnings"];
  return [
    {
      title: "Where NUTS converged. A gap is a difference over what both errors allow",
      header: ["Posterior", "d", "Seconds", "NUTS", "Effective draws", "NUTS", "Lead", "Gap", ...ending],
      rows: raced.map(racedRow),
    },
    {
      title: "In all. A run of ours that is unfinished or warns is a loss",
      header: [
        "Of",
        "Posteriors",
        "Unfinished",
        "Warned",
        "Differ, unwarned",
        "Median lead",
        "Ahead",
        "Median seconds",
        "NUTS",
      ],
      rows:
        raced.length > 0
          ? [summaryRow("those NUTS finished", raced, 0), summaryRow("and those neither did", raced, unfinished)]
          : [],
    },
    {
      title: "The others",
      header: ["Posterior", "d", "NUTS", "Seconds", "Effective draws", ...ending],
      rows: others.map(aloneRow),
    },
    {
      title: "The spread over seeds, over the reported error",
      header: ["Posterior", "Seeds", "Means", "Sds", "Log evidence"],
      rows: entries.flatMap(spreadRow),
    },
  ];
}
