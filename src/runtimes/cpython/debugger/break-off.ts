/** Ends an evaluation that loops or waits, by having Python raise an exception in it. */
import type { GuestProcess } from '../../../api';
import type { Python } from '../detect';
import { addressOf, callApi, processorOf, threadIdent, writePointer } from './c-api';
import { addPendingCall } from './safe-points';

const ATTEMPTS = 10;
const PATIENCE = 300;
const ERRORS = { interrupted: 4, cancelled: 125 };
/** How far into `_PyRuntime` the main thread's id lies at most. */
const RUNTIME_WORDS = 256;

/** For the current thread. True once the agent has answered. */
export function breakOff(guest: GuestProcess, python: Python, evaluator: bigint): boolean {
  const restore = makeMainThread(guest, python);
  try {
    for (let attempt = 0; attempt < ATTEMPTS; attempt++) {
      const test = addressOf(guest, 'PyObject_IsTrue');
      callApi(guest, 'Py_AddPendingCall', test, evaluator);
      // A loop may heed only the queue that all threads share. But a thread that takes our call from it blocks both.
      if (!python.layout.tracing && attempt % 2 === 1) addPendingCall(guest, python, test, evaluator);
      failSystemCall(guest);
      if (guest.resume(PATIENCE)) return true;
    }
    return false;
  } finally {
    restore();
  }
}

/** A wait for a lock looks for pending calls when it is interrupted. Any other would only begin again. */
function failSystemCall(guest: GuestProcess): void {
  const { systemCall } = processorOf(guest);
  if (!guest.isInSystemCall()) return;
  guest.failSystemCall(
    guest.register(systemCall.register) === systemCall.futex ? ERRORS.interrupted : ERRORS.cancelled,
  );
}

/** Only Python's main thread makes pending calls while it waits. */
function makeMainThread(guest: GuestProcess, { runtime }: Python): () => void {
  const first = guest.threads().find(({ osId }) => osId === guest.pid);
  const [own, main] = [threadIdent(guest), first && guest.inThread(first, () => threadIdent(guest))];
  const words = Array.from({ length: RUNTIME_WORDS }, (_, index) => runtime + BigInt(8 * index));
  const field = main && main !== own ? words.find((word) => guest.readU64(word) === main) : undefined;
  if (!field || !main) return () => undefined;
  writePointer(guest, field, own);
  return () => writePointer(guest, field, main);
}
