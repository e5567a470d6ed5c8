import { drawLabels } from "../transforms/mixture.ts";
import { acceptOrReject, type PlacedParticles, propose, type Walk } from "./move.ts";

/** Proposes the same coordinates under another label, which joins modes of like shape however poorly each is fitted. */
export async function jumpModes(walk: Walk, particles: PlacedParticles): Promise<void> {
  const { random, transform } = walk;
  const { labels, mapped } = transform.relabel(random, particles);
  particles.labels.assign(labels);
  particles.mapped.assign(mapped);
  const others = drawLabels(random, transform.shares, labels.count);
  const rest = particles.rest?.copy();
  acceptOrReject(walk, particles, await propose(walk, particles, { labels: others, mapped, rest }));
}
