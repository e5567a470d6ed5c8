// The tables of a race against Stan's NUTS.
import { sumOf } from "../../src/numerics.ts";
import { type Report, rounded } from "../accuracy/report.ts";
import { type Duel, duelOf, effectiveDraws, type Failure, type OurRun, varies } from "./duel.ts";
import type { NutsRun } from "./stanli.ts";

export interface Entry {
  readonly name: string;
  readonly isTuned: boolean;
  readonly nuts: NutsRun | Failure;
  /** One for each seed. The first is raced. */
  readonly runs: (OurRun | Failure)[];
}

/** NUTS has converged if no R-hat is above this. */
const MOST_R_HAT = 1.1;

interface Raced extends Pick<Entry, "name" | "isTuned"> {
  readonly nuts: NutsRun;
  readonly ours: OurRun | Failure;
  readonly duel?: Duel;
}

const hasRun = <Run extends object>(run: Run | Failure): run is Run => !("failure" in run);
const mean = (values: number[]): number => sumOf(values) / values.length;
const median = (values: number[]): number => values.toSorted((a, b) => a - b)[values.length >> 1];
const errorOf = ({ logEvidenceError }: OurRun): string => (logEvidenceError >= 0 ? rounded(logEvidenceError) : "");

function racedOf({ name, isTuned, nuts, runs: [ours] }: Entry): Raced | undefined {
  if (!hasRun(nuts)) return undefined;
  const duel = hasRun(ours) ? duelOf(ours, nuts) : undefined;
  return duel && duel.rHat > MOST_R_HAT ? undefined : { name, isTuned, nuts, ours, duel };
}

function racedRow({ name, nuts, ours, duel }: Raced): string[] {
  if (!hasRun(ours) || !duel) return [name, "", "", rounded(nuts.seconds), "", "", "", "", "", Object(ours).failure];
  const figures = [ours.seconds, nuts.seconds, duel.ourDraws, duel.nutsDraws, duel.lead].map(rounded);
  const gap = duel.gap > 1 ? `${rounded(duel.gap)}, ${duel.gapAt}` : "";
  return [name, String(ours.dimension), ...figures, gap, errorOf(ours), ours.doubts.join(", ")];
}

/** A run that fails counts as late, and as behind. */
function summaryRow(name: string, some: readonly Raced[]): string[] {
  const count = (holds: (ours: OurRun, duel: Duel, nuts: NutsRun) => boolean): number =>
    some.filter(({ ours, duel, nuts }) => hasRun(ours) && holds(ours, duel as Duel, nuts)).length;
  return [
    name,
    some.length,
    count(({ doubts }) => doubts.length > 0),
    count(({ doubts }, { gap }) => doubts.length === 0 && gap > 1),
    count((ours, _, nuts) => ours.seconds <= 1.5 * (nuts.seconds + 1)),
    rounded(median(some.map(({ duel }) => duel?.lead ?? 0))),
    count((_, { lead }) => lead > 1),
    some.length - count((_, { lead }) => lead >= 1 / 3),
  ].map(String);
}

function aloneRow({ name, nuts, runs: [ours] }: Entry): string[] {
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
  const groups = {
    "tuned on": raced.filter(({ isTuned }) => isTuned),
    "held out": raced.filter(({ isTuned }) => !isTuned),
    all: raced,
  };
  const ending = ["Error of log Z", "Warnings"];
  return [
    {
      title: "Where NUTS converged. A gap is a difference over what both errors allow",
      header: ["Posterior", "d", "Seconds", "NUTS", "Effective draws", "NUTS", "Lead", "Gap", ...ending],
      rows: raced.map(racedRow),
    },
    {
      title: "In all. A run is in time within 1.5 × (NUTS's time + 1 s)",
      header: ["Programs", "Posteriors", "Warned", "Differ, unwarned", "In time", "Median lead", "Ahead", "3× behind"],
      rows: Object.entries(groups).flatMap(([name, some]) => (some.length > 0 ? [summaryRow(name, some)] : [])),
    },
    {
      title: "The others",
      header: ["Posterior", "d", "NUTS", "Seconds", "Effective draws", ...ending],
      rows: entries.filter(({ name }) => !raced.some((other) => other.name === name)).map(aloneRow),
    },
    {
      title: "The spread over seeds, over the reported error",
      header: ["Posterior", "Seeds", "Means", "Sds", "Log evidence"],
      rows: entries.flatMap(spreadRow),
    },
  ];
}
