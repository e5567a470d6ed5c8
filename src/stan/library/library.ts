// Every function of Stan's library that is supported. docs/stan.md lists them from this table.

import type { Builtin } from "../interpreter/machine.ts";
import { CATEGORIES } from "./categories.ts";
import { CONTAINERS } from "./containers.ts";
import { FUNCTIONS } from "./functions.ts";
import { HIGHER_ORDER } from "./higher-order.ts";
import { LINEAR_ALGEBRA } from "./linear-algebra.ts";
import { MULTIVARIATE } from "./multivariate.ts";
import { requiring } from "./requirements.ts";
import { SIGNATURES } from "./signatures.ts";
import { SPECTRAL } from "./spectral.ts";
import { INCOMPLETE, UNIVARIATE } from "./univariate.ts";

export const LIBRARY: Record<string, Record<string, Builtin>> = {
  Scalars: { ...FUNCTIONS, ...INCOMPLETE },
  Containers: CONTAINERS,
  Matrices: { ...LINEAR_ALGEBRA, ...SPECTRAL },
  "Solvers and sums": HIGHER_ORDER,
  Distributions: { ...UNIVARIATE, ...CATEGORIES, ...MULTIVARIATE },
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
