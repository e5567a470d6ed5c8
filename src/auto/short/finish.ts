// The end of a short path: rounds of moves at the posterior, until the draws are enough.

import { bridgeEvidence } from "../../fit/bridge.ts";
import { logEvidenceError } from "../../fit/lineage.ts";
import { widthOf } from "../../model/parameters.ts";
import type { Conclusion, Run, State } from "../../smc/method.ts";
import { type MoveReport, mergeReports } from "../../smc/mixing.ts";
import { type Batch, stackRows } from "../../wasm/batch.ts";
import type { Adaptation } from "../adaptation.ts";
import { hasDrifted } from "../finish.ts";
import { judge } from "../judgement.ts";
import { SETTINGS } from "../settings.ts";
import { cloudOf, drawFromGuide, mixShort, type ShortPath } from "./path.ts";

export async function finishShort(run: Run, state: State<Adaptation>): Promise<Conclusion> {
  const { likelihood } = run;
  const { engine, host, source, tally } = likelihood;
  const { population, lineage } = state;
  const { cloud } = population;
  let { own } = population;
  const short = own.short as ShortPath;
  const { count } = cloud.points;
  const { stageCost, enough } = SETTINGS.short;
  const particles = {
    points: cloud.points.copy(),
    logLikelihoods: cloud.tempered.copy(),
    logRatios: cloud.slopes.sub(cloud.tempered),
  };
  const width = widthOf([...source.quantities, ...(source.structure.generation?.quantities ?? [])]);
  const [blocks, values, excesses, drawnExcesses]: Batch[][] = [[], [], [], []];
  const reports: MoveReport[] = [];
  const before = { ...tally };
  for (;;) {
    blocks.push(host.tapes.run(source.quantityTape(), particles.points));
    values.push(particles.logLikelihoods.copy());
    excesses.push(particles.logLikelihoods.add(particles.logRatios));
    drawnExcesses.push(await engine.asyncScope(async () => cloudOf(await drawFromGuide(run, short, count), 0).slopes));
    const [draws, spent] = [blocks.length * count, tally.gradient - before.gradient];
    const isEnough = enough.some(
      (least) => draws >= least.draws && spent >= least.gradients && draws * width >= least.numbers,
    );
    if (blocks.length >= 2 && isEnough) break;
    const plan = { moves: undefined, patience: Infinity, mostCost: stageCost.most };
    const mixed = await engine.asyncScope(() => mixShort(run, particles, 1, own, plan));
    own = mixed.own;
    reports.push(mixed.report);
  }
  const [tempered, excess, drawnExcess] = [values, excesses, drawnExcesses].map(stackRows);
  const weights = engine.batch(1, count).assign(1 / count);
  const kin = { families: lineage.elders };
  const path = { logEvidence: state.logEvidence, logEvidenceError: logEvidenceError(lineage, weights) };
  const bridge = engine.scope(() => bridgeEvidence(excess, drawnExcess, kin));
  const undefinedShare = (tally.undefinedCount - before.undefinedCount) / (tally.likelihood - before.likelihood);
  const attempt = {
    rounds: { blocks, tempered, report: mergeReports(reports), own, undefinedShare },
    kin,
    bridge,
    path,
    isBridged: bridge.logEvidenceError < path.logEvidenceError,
    hasBroughtIn: false,
    hasDrifted: engine.scope(() => hasDrifted(cloud.tempered, tempered)),
    unsettled: 0,
    isCoarse: false,
    finds: [],
    isStillFinding: !short.hasAgreed,
    isSearched: true,
  };
  return { ...judge(run, state, attempt, weights), population: { ...population, cloud: cloudOf(particles, 1) } };
}
