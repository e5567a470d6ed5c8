// The end of a short path: rounds of moves at the posterior, until the draws are enough.

import { bridgeEvidence } from "../../fit/bridge.ts";
import { summarise } from "../../fit/estimates.ts";
import { type Kin, logEvidenceError } from "../../fit/lineage.ts";
import type { Likelihood } from "../../model/likelihood.ts";
import { reportedBy } from "../../model/model.ts";
import { widthOf } from "../../model/parameters.ts";
import type { Conclusion, Run, State } from "../../smc/method.ts";
import { type MoveReport, mergeReports } from "../../smc/mixing.ts";
import { type Batch, stackRows } from "../../wasm/batch.ts";
import { workOf } from "../../wasm/tapes.ts";
import type { Adaptation } from "../adaptation.ts";
import { hasDrifted } from "../finish.ts";
import { judge } from "../judgement.ts";
import { SETTINGS } from "../settings.ts";
import { drawFromGuide, excessOf } from "./chains.ts";
import { cloudOf, mixShort, type ShortPath } from "./path.ts";

const areEnough = (draws: number, width: number, gradients: number): boolean =>
  SETTINGS.short.enough.some(
    (least) => draws >= least.draws && gradients >= least.gradients && draws * width >= least.numbers,
  );

/** The gradients that cost too little to save. A callback's cost is unknown, but for that of the run so far. */
function spareGradients({ source, dimension, tally }: Likelihood): number {
  const { work, perDimension, overPath } = SETTINGS.short.precise;
  const tape = source.likelihoodTapes?.(true);
  return tape ? work / (workOf(tape) + perDimension * dimension) : overPath * tally.gradient;
}

/** Of any mean or sd. */
function worstSize(blocks: Batch[], weights: Batch, kin: Kin): number {
  return weights.engine.scope(() => {
    const shares = weights.engine.batch(blocks.length, weights.count).assign(1 / blocks.length);
    const { ess, sd, sdError } = summarise({ blocks, shares, tempered: shares }, weights, kin);
    return ess.reduce(
      (least, size, at) => Math.min(least, size || least, (sd[at] / sdError[at]) ** 2 / 2 || least),
      Infinity,
    );
  });
}

export async function finishShort(run: Run, state: State<Adaptation>): Promise<Conclusion> {
  const { likelihood } = run;
  const { engine, host, source, tally } = likelihood;
  const { population, lineage } = state;
  const { cloud } = population;
  let { own } = population;
  const short = own.short as ShortPath;
  const { count } = cloud.points;
  const { stageCost, precise } = SETTINGS.short;
  const particles = {
    points: cloud.points.copy(),
    logLikelihoods: cloud.tempered.copy(),
    logRatios: cloud.slopes.sub(cloud.tempered),
  };
  const width = widthOf(reportedBy(source));
  const [blocks, values, excesses, drawnExcesses]: Batch[][] = [[], [], [], []];
  const reports: MoveReport[] = [];
  const before = { ...tally };
  const spare = spareGradients(likelihood);
  const weights = engine.batch(1, count).assign(1 / count);
  const kin = { families: lineage.elders };
  for (let nextLook = 2; ; ) {
    blocks.push(host.tapes.run(source.quantityTape(), particles.points));
    values.push(particles.logLikelihoods.copy());
    excesses.push(excessOf(particles));
    drawnExcesses.push(await engine.asyncScope(async () => excessOf(await drawFromGuide(run, short, count))));
    const spent = tally.gradient - before.gradient;
    if (blocks.length >= nextLook && areEnough(blocks.length * count, width, spent)) {
      const isCheap = spent < spare && blocks.length * count * width < precise.numbers;
      if (!isCheap || worstSize(blocks, weights, kin) >= precise.size) break;
      nextLook = Math.ceil(1.4 * blocks.length);
    }
    const plan = { moves: undefined, patience: Infinity, mostCost: stageCost.most };
    const mixed = await engine.asyncScope(() => mixShort(run, particles, 1, own, plan));
    own = mixed.own;
    reports.push(mixed.report);
  }
  const [tempered, excess, drawnExcess] = [values, excesses, drawnExcesses].map(stackRows);
  const path = { logEvidence: state.logEvidence, logEvidenceError: logEvidenceError(lineage, weights) };
  const bridge = engine.scope(() => bridgeEvidence(excess, drawnExcess, kin));
  const undefinedShare = (tally.undefinedCount - before.undefinedCount) / (tally.likelihood - before.likelihood);
  const isBridged = bridge.logEvidenceError < path.logEvidenceError;
  const { logEvidence } = isBridged ? bridge : path;
  if (!short.hasAgreed) {
    run.warn(
      "missed-mass",
      "The chains that explored the posterior did not come to agree, so it may have several modes or a part that is " +
        "hard to reach. The log evidence may be too low and any summary may be wrong. Compare seeds, and rule out " +
        "relabellings and changes of sign by ordered or positive parameters.",
    );
  }
  const attempt = {
    rounds: { blocks, tempered, report: mergeReports(reports), own, undefinedShare },
    kin,
    bridge,
    path,
    isBridged,
    hasBroughtIn: false,
    hasDrifted: engine.scope(() => hasDrifted(cloud.tempered, tempered)),
    unsettled: 0,
    isCoarse: false,
    finds: short.rivals.map(({ logShare, point }) => ({ logMass: logEvidence + logShare, peak: { point } })),
    isStillFinding: false,
    isSearched: true,
  };
  return { ...judge(run, state, attempt, weights), population: { ...population, cloud: cloudOf(particles, 1) } };
}
