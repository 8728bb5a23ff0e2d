/** Waits for work, whether that fails or not, but for no more than `timeout` milliseconds. Says whether it was done. */
export function within(timeout: number, work: Promise<unknown>): Promise<boolean> {
  return new Promise((resolve) => {
    const timer = setTimeout(resolve, timeout, false).unref();
    const done = (): void => (clearTimeout(timer), resolve(true));
    work.then(done, done);
  });
}
