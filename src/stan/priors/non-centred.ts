// A hierarchy that is written non-centred shows in the graph only if its groups are scaled and shifted as one vector.
import { add, isMadeBy, multiply } from "../terms/arithmetic.ts";
import type { Packer } from "../terms/packer.ts";
import { isTerm, type Scalar, type Term, termsUnder } from "../terms/term.ts";
import { listOf } from "../values.ts";
import type { Parameter } from "./parameters.ts";

/** Packs each parameter's scaled and shifted elements together, before the target packs them by their uses. */
export function packNonCentred(packer: Packer, parameters: readonly Parameter[], roots: readonly Term[]): void {
  const affineUsers = new Map<Scalar, Term | undefined>();
  for (const term of termsUnder(roots).filter((user) => isMadeBy(user, multiply) || isMadeBy(user, add)))
    for (const arg of term.args.filter(isTerm)) affineUsers.set(arg, affineUsers.has(arg) ? undefined : term);
  for (const { value } of parameters) {
    for (let elements = listOf(value); elements.length > 1; ) {
      const users = elements.map((element) => affineUsers.get(element));
      const otherOf = (at: number): Scalar | undefined => users[at]?.args.find((arg) => arg !== elements[at]);
      if (
        !isTerm(otherOf(0)) ||
        users.some((user, at) => user?.shape !== users[0]?.shape || otherOf(at) !== otherOf(0))
      )
        break;
      elements = users as Term[];
      packer.pack(elements);
    }
  }
}
