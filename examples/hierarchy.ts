// Partial pooling: npx tsx examples/hierarchy.ts
// Do twelve clinics differ in their rates of readmission, and by how much? The counts are made up.
import { binomialLogit, compare, defineModel, halfNormal, normal, sample } from "active-smc";

const patients = [52, 140, 125, 640, 230, 188, 161, 205, 199, 104, 270, 345];
const readmitted = [2, 19, 9, 41, 11, 15, 10, 33, 16, 9, 31, 27];

const pooled = defineModel(({ param, observe }) => {
  observe(readmitted, binomialLogit(patients, param("typical", normal(-2, 1))));
});

const varying = defineModel(({ param, observe, track }) => {
  const typical = param("typical", normal(-2, 1));
  const spread = param("spread", halfNormal(1));
  const logOdds = param("logOdds", normal(typical, spread), patients.length);
  observe(readmitted, binomialLogit(patients, logOdds));
  track("rate", logOdds.sigmoid());
});

const fits = { pooled: await sample(pooled, { seed: 1 }), varying: await sample(varying, { seed: 2 }) };
console.log(fits.varying.summary());

const isWorst = ({ rate }: { rate: Float64Array }): boolean => rate[7] === Math.max(...rate);
console.log(`\nThe chance that clinic 7 has the highest rate: ${fits.varying.expectation(isWorst).toFixed(2)}\n`);
console.table(compare(fits), ["name", "logBayesFactor", "logBayesFactorError", "probability"]);
