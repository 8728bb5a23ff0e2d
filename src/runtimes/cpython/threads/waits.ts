/** The waits of the `threading` module that one known thread can end: `join`, and that for an `RLock`. */
import { attempt, ensure } from '../../../api';
import { element } from '../../arrays';
import type { Python } from '../detect';
import { PARKED } from '../layouts/locks';
import type { FrameAndCode } from '../stack/locations';
import { currentFrameOf } from '../stack/threads';
import { attributeOf } from '../values/attributes';
import { selfOf } from '../values/functions';
import { localOf, stackStart } from '../values/locals';
import { moduleNameOf } from '../values/modules';
import { kindOf, readName, typeOf, untagged } from '../values/objects';
import { numberIn } from './identities';

/** The functions of `threading` that sleep in a join; which one depends on the version. */
const JOINS = ['join', '_wait_for_tstate_lock'];
const RECURSIVE_LOCK = '_thread.RLock';
const MAX_VALUES = 32;

export interface ThreadWait {
  what?: string;
  /** The owner's ident. */
  owner: bigint;
}

/** For a thread state whose thread sleeps on a futex that is not the GIL's. */
export function threadingWait(state: bigint, futex: bigint, python: Python): ThreadWait | undefined {
  const { target, layout } = python;
  const frame = attempt(() => innermostFrame(state, python));
  const joined = frame && attempt(() => joinedThread(frame, python));
  if (joined) return { owner: joined };
  const lock = attempt(() =>
    layout.lockWait === 'parked' ? lockParkedOn(futex, python) : frame && lockAmongValues(frame, futex, python),
  );
  return lock ? { what: 'an RLock', owner: layout.recursiveLock.at(target, lock).owner } : undefined;
}

function innermostFrame(state: bigint, python: Python): FrameAndCode {
  const address = currentFrameOf(state, python);
  ensure(address !== 0n);
  const code = untagged(python, python.layout.frame.at(python.target, address).code);
  ensure(typeOf(python, code) === python.codeType);
  return { address, code };
}

function joinedThread(frame: FrameAndCode, python: Python): bigint | undefined {
  const { target, layout } = python;
  if (!JOINS.includes(readName(python, layout.code.at(target, frame.code).name))) return undefined;
  if (moduleNameOf(python, layout.frame.at(target, frame.address).globals) !== 'threading') return undefined;
  const self = localOf(frame, 'self', python);
  return self && numberIn(attributeOf(python, self, '_ident'), python);
}

function lockParkedOn(futex: bigint, python: Python): bigint | undefined {
  const { target, layout } = python;
  const lock = PARKED.at(target, futex).lock - layout.recursiveLock.offsetOf(target, 'lock');
  return kindOf(python, lock) === RECURSIVE_LOCK ? lock : undefined;
}

/** The call's arguments are still on the frame's stack, among leftovers. The futex proves which is the lock. */
function lockAmongValues(frame: FrameAndCode, futex: bigint, python: Python): bigint | undefined {
  const { target, layout } = python;
  const start = stackStart(frame, python);
  const count = Math.min(layout.code.at(target, frame.code).stackSize, MAX_VALUES);
  for (let index = 0; index < count; index++) {
    const value = target.readPointer(element(start, index));
    const lock =
      value &&
      attempt(() => {
        const object = selfOf(python, value) ?? value;
        return (
          kindOf(python, object) === RECURSIVE_LOCK && layout.recursiveLock.at(target, object).lock === futex && object
        );
      });
    if (lock) return lock;
  }
  return undefined;
}
