// A user's program. The suite compiles it against the installed package, and runs the result.
import { ActiveSmcError, defineModel, type Fit, normal, type SampleOptions, type Stage, sample } from "active-smc";

const model = defineModel(({ param, observe }) => {
  observe([3], normal(param("theta", normal(0, 1), 4).sum(), 1));
});

const temperatures: number[] = [];
const options: SampleOptions = { seed: 1, onStage: (stage: Stage) => temperatures.push(stage.temperature) };
const fit: Fit = await sample(model, options);
const mean: number = fit.mean("theta", 0);

// Each of these would compile if a type had decayed to `any`.
// @ts-expect-error
const refusal: unknown = await sample(model, { method: "gibbs" }).catch((error: unknown) => error);
// @ts-expect-error
fit.logEvidence satisfies string;
// @ts-expect-error
fit.subspace.dimension satisfies string;
// @ts-expect-error
normal(0, 1) satisfies string;

console.log(
  JSON.stringify({
    mean,
    logEvidence: fit.logEvidence,
    lastTemperature: temperatures.at(-1),
    refusal: refusal instanceof ActiveSmcError && refusal.code,
  }),
);
