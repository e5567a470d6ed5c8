// Components that can be relabelled, as in a mixture, give the target a copy of each mode for every order of them.
// The particles are then moved with their components sorted, where there is one copy, and shuffled afterwards.
import type { Likelihood } from "../../model/likelihood.ts";
import { type Span, spansOf } from "../../model/parameters.ts";
import { logGamma, range } from "../../numerics.ts";
import { type Particles, type Target, temperedAt } from "../../smc/target.ts";
import { type Batch, stackRows } from "../../wasm/batch.ts";
import { Operation } from "../../wasm/operations.ts";
import type { Random } from "../../wasm/random.ts";
import { total } from "../../wasm/statistics.ts";
import { SETTINGS } from "../settings.ts";
import { fitEntropy } from "./diagonal.ts";

/**
 * Each block has a row for each component, and a relabelling permutes all the blocks alike. Rows count through the
 * whitened coordinates, and on through the shares of the simplices. With no block, there is no symmetry.
 */
export type Exchangeable = readonly (readonly number[])[];

/** The ways in which some parameters might belong to `size` components. */
type Layouts = readonly Exchangeable[];

function layoutsOf(likelihood: Likelihood, size: number): Layouts[] {
  const spans = spansOf(likelihood.source.quantities);
  const rows = (first: number, step: number): number[] => range(size).map((component) => first + component * step);
  const found: Layouts[] = [];
  let shares = likelihood.dimension;
  const offsets = likelihood.source.structure.simplices?.offsets ?? new Uint32Array(0);
  for (const span of spans) {
    // A parameter may be an array of simplices, which are all of one size.
    const count = offsets.filter((offset) => offset >= span.offset && offset < span.offset + span.coordinates).length;
    for (let simplex = 0; simplex < count; simplex++, shares += span.size / count) {
      if (span.size === count * size) found.push([[rows(shares, 1)]]);
    }
  }
  const plain = spans.filter((span) => span.coordinates === span.size);
  const families = new Map<string, Span[]>();
  for (const span of plain) {
    // Parameters that were declared one by one, such as mu1, mu2 and mu3.
    const family = `${span.size} ${span.name.replace(/\d+/, "#")}`;
    families
      .set(family, families.get(family) ?? [])
      .get(family)
      ?.push(span);
    const width = span.size / size;
    if (!Number.isInteger(width)) continue;
    const [together, apart] = [
      (at: number) => rows(span.offset + at, width),
      (at: number) => rows(span.offset + at * size, 1),
    ];
    found.push((width === 1 ? [together] : [together, apart]).map((block) => range(width).map(block)));
  }
  for (const family of families.values()) {
    if (family.length === size)
      found.push([range(family[0].size).map((at) => family.map(({ offset }) => offset + at))]);
  }
  return found;
}

/** Each parameter takes one of its layouts or none. Those that leave out the fewest come first. */
function candidatesOf(likelihood: Likelihood, size: number): Exchangeable[] {
  let partial = [{ exchangeable: [] as Exchangeable, leftOut: 0 }];
  for (const layouts of layoutsOf(likelihood, size)) {
    partial = partial
      .flatMap(({ exchangeable, leftOut }) => [
        ...layouts.map((layout) => ({ exchangeable: [...exchangeable, ...layout], leftOut })),
        { exchangeable, leftOut: leftOut + 1 },
      ])
      .filter(({ exchangeable }) => new Set(exchangeable.flat()).size === exchangeable.length * size)
      .sort((a, b) => a.leftOut - b.leftOut)
      .slice(0, SETTINGS.symmetry.mostCandidates);
  }
  return partial
    .map(({ exchangeable }) => exchangeable)
    .filter((exchangeable) => exchangeable.some(([row]) => row < likelihood.dimension));
}

/** The points with their components in the order of `keys`, which has a row for each and is sorted in place. */
function sortedBy(
  { source, host, dimension }: Likelihood,
  exchangeable: Exchangeable,
  points: Batch,
  keys: Batch,
): Batch {
  const simplices = exchangeable.some(([row]) => row >= dimension) ? source.structure.simplices : undefined;
  return points.engine.scope(() => {
    const all = simplices ? stackRows([points, host.tapes.run(simplices.toShares, points)]) : points.copy();
    // Odd–even transposition, which sorts every particle by the same comparisons.
    for (let pass = 0; pass < keys.rows; pass++) {
      for (let at = pass % 2; at + 1 < keys.rows; at += 2) {
        points.engine.scope(() => {
          const isSwapped = keys.row(at + 1).map(Operation.Less, keys.row(at));
          for (const [first, second] of [
            [keys.row(at), keys.row(at + 1)],
            ...exchangeable.map((rows) => [all.row(rows[at]), all.row(rows[at + 1])]),
          ]) {
            const held = first.copy();
            first.assignWhere(isSwapped, second);
            second.assignWhere(isSwapped, held);
          }
        });
      }
    }
    return simplices ? host.tapes.run(simplices.fromShares, all) : all;
  });
}

/** `key` is one of the blocks. */
export function sorted(
  likelihood: Likelihood,
  exchangeable: Exchangeable,
  key: readonly number[],
  points: Batch,
): Batch {
  return sortedBy(likelihood, exchangeable, points, stackRows(key.map((row) => points.row(row))));
}

export function shuffled(likelihood: Likelihood, random: Random, exchangeable: Exchangeable, points: Batch): Batch {
  return sortedBy(likelihood, exchangeable, points, random.uniform(exchangeable[0].length, points.count));
}

/** The particles at these relabelled points, unless the likelihood of one has changed. */
export async function relabelled(
  likelihood: Likelihood,
  target: Target,
  before: Particles,
  points: Batch,
): Promise<Particles | undefined> {
  const values = await temperedAt(likelihood, target, points);
  const allowed = before.tempered.map(Operation.Abs).add(1).mul(SETTINGS.symmetry.tolerance);
  const isSame = values.tempered.sub(before.tempered).map(Operation.Abs).map(Operation.Less, allowed);
  return total(isSame) === points.count ? { points, ...values } : undefined;
}

/** Tries the ways in which the parameters might be relabelled, on a few of the particles, with the most components first. */
export async function findSymmetry(
  likelihood: Likelihood,
  random: Random,
  target: Target,
  few: Particles,
): Promise<Exchangeable> {
  for (let size = Math.min(SETTINGS.symmetry.mostComponents, likelihood.dimension); size >= 2; size--) {
    for (const exchangeable of candidatesOf(likelihood, size)) {
      const holds = await likelihood.engine.asyncScope(async () =>
        Boolean(await relabelled(likelihood, target, few, shuffled(likelihood, random, exchangeable, few.points))),
      );
      if (holds) return exchangeable;
    }
  }
  return [];
}

/** The block to sort by, if a normal on one order fits the points better than a normal on all of them. */
export function keyFor(
  likelihood: Likelihood,
  exchangeable: Exchangeable,
  points: Batch,
): readonly number[] | undefined {
  let best: { key?: readonly number[]; entropy: number } = { entropy: fitEntropy(points) };
  for (const key of exchangeable
    .filter(([row]) => row < likelihood.dimension)
    .slice(0, SETTINGS.symmetry.mostCandidates)) {
    const entropy =
      points.engine.scope(() => fitEntropy(sorted(likelihood, exchangeable, key, points))) + logGamma(key.length + 1);
    if (entropy < best.entropy) best = { key, entropy };
  }
  return best.key;
}
