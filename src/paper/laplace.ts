// The inactive proposal "laplace". The active variables come from the model's graph, and qᵢ is the conditional
// Laplace approximation of the latent effects. If that is exact, the inner weights are all equal and one point serves.

import { invalidOption } from "../checks.ts";
import { findReduction } from "../reduce/find.ts";
import { reducing } from "../reduce/reducing.ts";
import type { Algorithm } from "../smc/method.ts";

export const withLaplace = <Own>(method: Algorithm<Own>): Algorithm<Own> =>
  reducing(method, async ({ settings, likelihood, random }) => {
    if (settings.inactiveProposal !== "laplace") return undefined;
    const reduction = await findReduction(likelihood, random);
    if (reduction) return reduction;
    throw invalidOption(
      'inactiveProposal "laplace" needs latent effects that are nearly normal once a few scales are given, and none were ' +
        'found in this model. Use "gaussian", or the default method.',
    );
  });
