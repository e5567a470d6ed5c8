// An ODE whose parameters the data hardly separate: npx tsx examples/epidemic.ts
// Early in an outbreak, cases grow at the infection rate less the recovery rate, from the reported share of the
// first infections. Those two combinations are known far better than any parameter, and the subspace shows it.
// The counts are made up.
import { beta, defineModel, logNormal, negativeBinomial2, rungeKutta, sample } from "active-smc";
import { formatSpectrum, formatTable } from "./support/terminal.ts";

const POPULATION = 100_000;
const days = [2, 4, 6, 8, 10, 12, 14, 16, 18, 20];
const cases = [5, 9, 12, 24, 33, 61, 88, 160, 244, 410];

const outbreak = defineModel(({ param, observe, track }) => {
  const infection = param("infection", logNormal(Math.log(0.5), 0.5));
  const recovery = param("recovery", logNormal(Math.log(0.2), 0.5));
  const first = param("first", logNormal(Math.log(10), 1));
  const reported = param("reported", beta(2, 4));
  const dispersion = param("dispersion", logNormal(Math.log(50), 1));
  const [, infectious] = rungeKutta(
    ([susceptible, ill]) => {
      const newCases = infection.mul(susceptible).mul(ill).div(POPULATION);
      return [newCases.neg(), newCases.sub(recovery.mul(ill))];
    },
    [first.neg().add(POPULATION), first],
    days,
    { step: 0.25 },
  );
  observe(cases, negativeBinomial2(infectious.mul(reported), dispersion));
  track("growth", infection.sub(recovery));
  track("R0", infection.div(recovery));
});

const fit = await sample(outbreak, { seed: 1 });
console.log(`${fit.summary()}\n\nSpectrum\n${formatSpectrum(fit.subspace)}\n\nThe two leading directions`);
const loadings = fit.subspace.basis.slice(0, 2).map((direction) => Array.from(direction, (share) => share.toFixed(2)));
console.log(formatTable([fit.names.slice(0, outbreak.dimension), ...loadings]));
