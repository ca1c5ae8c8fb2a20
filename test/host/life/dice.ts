import fc from 'fast-check';

/** The choices of one seed. */
export class Dice {
  readonly #throws: number[];

  constructor(seed: number) {
    this.#throws = fc.sample(fc.nat(), { seed, numRuns: 10_000, unbiased: true });
  }

  below(limit: number): number {
    return this.#throws.pop()! % limit;
  }

  oneIn(count: number): boolean {
    return this.below(count) === 0;
  }

  pick<const Item>(items: readonly Item[]): Item {
    return items[this.below(items.length)];
  }

  shuffle<Item>(items: readonly Item[]): Item[] {
    const left = [...items];
    return items.map(() => left.splice(this.below(left.length), 1)[0]);
  }
}
