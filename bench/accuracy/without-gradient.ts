// A model as a simulator is: it gives log-likelihoods, and has neither a gradient nor a structure to look into.
import { Model, sourceOf } from "../../src/model/model.ts";

export function withoutGradient(model: Model): Model {
  const source = sourceOf(model);
  const connect: typeof source.connect = (host) => {
    const evaluator = source.connect(host);
    return { values: (points, rows) => evaluator.values(points, rows) };
  };
  return new Model({
    ...source,
    likelihoodTapes: undefined,
    structure: { stepCheck: source.structure.stepCheck },
    connect,
  });
}
