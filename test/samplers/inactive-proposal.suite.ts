import { test } from "node:test";
import { dense } from "../../src/linear-algebra.ts";
import { fitInactiveProposal, logRatiosAt } from "../../src/paper/moves/inactive-proposal.ts";
import { Engine } from "../../src/wasm/engine.ts";
import { means } from "../../src/wasm/statistics.ts";
import { assertBetween } from "../support/assertions.ts";
import { generator } from "../support/random.ts";

const [DIMENSION, COUNT] = [40, 3000];

test("the fitted proposal finds what the data inform, and hardly favours the points that it was fitted to", async () => {
  const engine = await Engine.create();
  const { normals } = generator(1);
  // The second coordinate follows the active first with an sd of 0.3, and the third is shifted by 1.
  const draw = ([a, b, c, ...rest]) => [a, 0.5 * a + 0.3 * b, c + 1, ...rest];
  const [seen, unseen] = [COUNT, 10 * COUNT].map((length) =>
    engine.batchFrom(Array.from({ length }, () => draw(normals(DIMENSION))).flat(), DIMENSION),
  );
  const zeros = engine.batch(1, COUNT).assign(0);
  const cloud = { points: seen, tempered: zeros, slopes: zeros, logWeights: zeros };
  const basis = dense(1, DIMENSION, (_, column) => Number(column === 0));
  const proposal = fitInactiveProposal("gaussian", basis, cloud, zeros.add(1 / COUNT));
  const [gainOnSeen, gain] = [seen, unseen].map((points) => -means(logRatiosAt(proposal, points.row(0), points))[0]);
  // The divergence of these points from the prior is the most that any proposal can gain.
  const most = (0.25 + 0.09 - 1) / 2 - Math.log(0.3) + 0.5;
  assertBetween(gain, most - 0.1, most + 0.03, "the gain in log density over the prior");
  // A full covariance would favour them by its 780 entries over their count, which is 0.26.
  assertBetween(gainOnSeen - gain, -0.1, 0.1, "the favour");
});
