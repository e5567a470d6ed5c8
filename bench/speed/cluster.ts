// How a run scales over UM-Bridge servers behind HAProxy, and how much of it no number of servers can shorten.
//   npm run bench:cluster
import { cpus } from "node:os";
import { callbackModel, type Fit, normal, type PriorBuilder, sample } from "../../src/index.ts";
import { umbridgeModel } from "../../src/umbridge/index.ts";
import { startCluster } from "../../test/cluster/cluster.ts";

const WAIT_SECONDS = 0.02;
const SERVERS = 8;
const LEAST_SPEEDUP = 6.5;
const PARTICLES = 160;
/** The time of this many runs is measured for the serial part, and the middle one is kept. */
const REPEATS = 3;

interface Timed {
  readonly fit: Fit;
  readonly seconds: number;
  readonly processorSeconds: number;
}

const evaluationsOf = ({ evaluations }: Fit): number => evaluations.likelihood + evaluations.gradient;
const priorOf =
  (dimension: number) =>
  ({ param }: PriorBuilder): void =>
    void param("theta", normal(0, 1), dimension);

async function timeCluster(size: number): Promise<Timed> {
  const { url, stop } = await startCluster(size);
  try {
    const problem = { name: "sum", config: { wait: WAIT_SECONDS }, prior: priorOf(2), data: [2], noise: 0.5 };
    const model = await umbridgeModel({ url, ...problem, gradient: false, concurrency: 2 * size });
    const [start, usage] = [performance.now(), process.cpuUsage()];
    const fit = await sample(model, { particles: PARTICLES, seed: 1 });
    const { user, system } = process.cpuUsage(usage);
    return { fit, seconds: (performance.now() - start) / 1000, processorSeconds: (user + system) / 1e6 };
  } finally {
    await stop();
  }
}

/** Times a run outside its likelihood. The last phase counts as a stage. */
async function serialPart(dimension: number, particles: number): Promise<{ milliseconds: number; text: string }> {
  let [batches, inside] = [0, 0];
  const model = callbackModel<{ theta: Float64Array }>({
    prior: priorOf(dimension),
    async logLikelihoods(points) {
      const start = performance.now();
      const values = points.map(({ theta }) => -2 * (theta.reduce((sum, value) => sum + value) - 2) ** 2);
      batches++;
      inside += performance.now() - start;
      return values;
    },
  });
  const start = performance.now();
  const fit = await sample(model, { particles, seed: 1 });
  const stages = fit.stages.length + 1;
  const milliseconds = (performance.now() - start - inside) / stages;
  const work = `${stages} stages, ${evaluationsOf(fit)} evaluations in ${batches} batches`;
  return { milliseconds, text: `d = ${dimension}, ${particles} particles: ${milliseconds.toFixed(1)} ms; ${work}` };
}

console.log(`${cpus().length} × ${cpus()[0].model}, Node ${process.version}\n\nSerial time a stage`);
for (const [dimension, particles] of [
  [2, PARTICLES],
  [25, 2000],
]) {
  const runs = [];
  for (let repeat = 0; repeat < REPEATS; repeat++) runs.push(await serialPart(dimension, particles));
  console.log(`  ${runs.sort((a, b) => a.milliseconds - b.milliseconds)[REPEATS >> 1].text}`);
}

console.log(`\nA model that waits ${1000 * WAIT_SECONDS} ms, ${PARTICLES} particles`);
const timings: Timed[] = [];
for (const size of [1, SERVERS]) {
  const timed = await timeCluster(size);
  const requests = evaluationsOf(timed.fit);
  const cost = `${((1000 * timed.processorSeconds) / requests).toFixed(2)} ms of the client's processor each`;
  console.log(`  ${size} of ${SERVERS} servers: ${timed.seconds.toFixed(1)} s for ${requests} requests, ${cost}`);
  timings.push(timed);
}

const [one, many] = timings;
if (one.fit.logEvidence !== many.fit.logEvidence)
  throw new Error("The two runs differ, so their times do not compare.");
const speedup = one.seconds / many.seconds;
console.log(`  ${speedup.toFixed(2)}× as fast`);
if (speedup < LEAST_SPEEDUP) throw new Error(`${SERVERS} servers should be at least ${LEAST_SPEEDUP}× as fast as one.`);
