/** A filter's frames hold functions that are called later, such as `variables`. The filter that made one answers for it then. */

/** Runs work on the filter's time and account. If the work throws, that is the filter's fault, and gives `fallback`. */
export type Adopt = <T>(work: () => T, fallback: T) => T;

/** Functions that have an owner already: a later filter only passes them on. */
const adopted = new WeakSet<object>();

/** `wrap` makes the function that is passed on, unless an earlier filter made this one. */
export function unlessAdopted<F extends object>(callback: F, wrap: () => F): F {
  if (adopted.has(callback)) return callback;
  const wrapped = wrap();
  adopted.add(wrapped);
  return wrapped;
}
