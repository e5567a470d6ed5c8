// Every function of Stan's library that is supported. docs/stan.md lists them from this table.

import type { Builtin } from "../interpreter/machine.ts";
import { BESSEL } from "./bessel.ts";
import { CATEGORIES } from "./categories.ts";
import { CONTAINERS } from "./containers.ts";
import { FUNCTIONS } from "./functions.ts";
import { HIGHER_ORDER } from "./higher-order.ts";
import { integrate } from "./integrals.ts";
import { LINEAR_ALGEBRA } from "./linear-algebra.ts";
import { MULTIVARIATE } from "./multivariate.ts";
import { requiring } from "./requirements.ts";
import { ROOTS } from "./roots.ts";
import { SIGNATURES } from "./signatures.ts";
import { SPECTRAL } from "./spectral.ts";
import { STATE_SPACE } from "./state-space.ts";
import { TRANSFORMS } from "./transforms.ts";
import { INCOMPLETE, UNIVARIATE } from "./univariate.ts";

export const LIBRARY: Record<string, Record<string, Builtin>> = {
  Scalars: { ...FUNCTIONS, ...INCOMPLETE, ...BESSEL },
  Containers: CONTAINERS,
  Matrices: { ...LINEAR_ALGEBRA, ...SPECTRAL },
  "Solvers and sums": { ...HIGHER_ORDER, ...ROOTS, integrate_1d: integrate },
  Transforms: TRANSFORMS,
  Distributions: { ...UNIVARIATE, ...CATEGORIES, ...MULTIVARIATE, ...STATE_SPACE },
};

const byName = new Map(
  Object.values(LIBRARY)
    .flatMap((group) => Object.entries(group))
    .map(([name, builtin]) => {
      const requirements = SIGNATURES.get(name);
      return [name, requirements ? requiring(builtin, requirements) : builtin];
    }),
);

export const builtinNamed = (name: string): Builtin | undefined => byName.get(name);
