/** Runs pieces of work one after another, whether or not each succeeds. */
export class Turns {
  /** Resolves when all that was given so far is over. */
  settled: Promise<unknown> = Promise.resolve();

  take<T>(work: () => Promise<T>): Promise<T> {
    const done = this.settled.then(work);
    this.settled = done.catch(() => undefined);
    return done;
  }
}
