/** Who holds the GIL, and who waits for it. */
import { attempt } from '../../../api';
import type { Python } from '../detect';
import { interpreters, threadStates } from '../stack/threads';

export interface Gil {
  /** A thread state; absent if it is free, as it always is in a build that runs without it. */
  holder?: bigint;
  isWaitedForOn(futex: bigint): boolean;
}

/** Usually one; an interpreter may have its own. */
export function gils(python: Python): Gil[] {
  const { target, layout, runtime } = python;
  const { place, struct } = layout.gil;
  const read = (interpreter: bigint): Gil => {
    const address =
      place.kind === 'in runtime' ? runtime + place.offset : target.readPointer(interpreter + place.offset);
    const { holder, locked, condition, mutex } = struct.at(target, address);
    return {
      holder: locked === 1 && threadStates(python).includes(holder) ? holder : undefined,
      isWaitedForOn: (futex) => futex >= condition && futex <= mutex,
    };
  };
  return target.cached(`python gils ${runtime}`, () =>
    interpreters(python).flatMap(({ address }) => attempt(() => read(address)) ?? []),
  );
}
