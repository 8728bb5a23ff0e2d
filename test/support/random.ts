/** The same seed gives the same programs. */
export class Random {
  private names = 0;

  constructor(private state: number) {}

  below(limit: number) {
    this.state = (Math.imul(this.state, 1664525) + 1013904223) >>> 0;
    const mixed = Math.imul(this.state ^ (this.state >>> 15), 0x2c1b3c6d) >>> 0;
    return Math.floor((mixed / 2 ** 32) * limit);
  }

  pick<T>(choices: T[]) {
    return choices[this.below(choices.length)];
  }

  several<T>(least: number, most: number, make: (index: number) => T) {
    return Array.from({ length: least + this.below(most - least + 1) }, (_, index) => make(index));
  }

  name(prefix: string) {
    return `${prefix}${++this.names}`;
  }
}
