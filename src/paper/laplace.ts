// The inactive proposal "laplace". The active variables come from the model's graph, and qᵢ is the conditional
// distribution of the latent effects. Every inner weight is then the marginal likelihood, so one inner point serves.

import { invalidOption } from "../checks.ts";
import { confirmSplit } from "../reduce/confirm.ts";
import { reducing } from "../reduce/reducing.ts";
import type { Algorithm } from "../smc/method.ts";

export const withLaplace = <Own>(method: Algorithm<Own>): Algorithm<Own> =>
  reducing(method, async ({ settings, likelihood, random }) => {
    if (settings.inactiveProposal !== "laplace") return false;
    if (likelihood.source.structure.latent && (await confirmSplit(likelihood, random))) return true;
    throw invalidOption(
      'inactiveProposal "laplace" needs latent effects that are normal once a few scales are given, and none were ' +
        'found in this model. Use "gaussian", or the default method.',
    );
  });
