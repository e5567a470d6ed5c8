/** Finds items by a hash, by linear probing. A `Map` of millions takes three times the memory, and far longer. */
export class HashTable<Item> {
  private readonly items: Item[] = [];
  /** Pairs of a hash and an item's position from 1. The position 0 marks a free pair. */
  private pairs = new Int32Array(1024);

  /** The item of this hash that matches, which is made if there is none. */
  intern(hash: number, matches: (item: Item) => boolean, make: () => Item): Item {
    const { items, pairs } = this;
    const mask = pairs.length - 1;
    let at = (2 * hash) & mask;
    for (; pairs[at + 1] !== 0; at = (at + 2) & mask) {
      if (pairs[at] === hash && matches(items[pairs[at + 1] - 1])) return items[pairs[at + 1] - 1];
    }
    const item = make();
    pairs[at] = hash;
    pairs[at + 1] = items.push(item);
    if (3 * items.length > pairs.length) this.grow();
    return item;
  }

  private grow(): void {
    const old = this.pairs;
    const pairs = new Int32Array(2 * old.length);
    const mask = pairs.length - 1;
    for (let from = 0; from < old.length; from += 2) {
      if (old[from + 1] === 0) continue;
      let at = (2 * old[from]) & mask;
      while (pairs[at + 1] !== 0) at = (at + 2) & mask;
      pairs[at] = old[from];
      pairs[at + 1] = old[from + 1];
    }
    this.pairs = pairs;
  }
}
