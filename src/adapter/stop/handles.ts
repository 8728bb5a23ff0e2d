/** Ids are not used again, so a request with one from an earlier stop fails rather than hits something else. */
let lastId = 0;
/** DAP's ids are 32-bit. */
const MAX_ID = 2 ** 31 - 1;

/** Things that the client refers to by number, for as long as one stop lasts. */
export class Handles<T> {
  private readonly items = new Map<number, T>();

  constructor(private readonly noun: string) {}

  add(item: T): number {
    const id = (lastId = (lastId % MAX_ID) + 1);
    this.items.set(id, item);
    return id;
  }

  get(id: number): T {
    const item = this.items.get(id);
    if (item === undefined) throw new Error(`There is no ${this.noun} ${id} at this stop.`);
    return item;
  }
}
