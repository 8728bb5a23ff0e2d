/** Puts the calls that await a microtask's function between that function's row and the builtins that run microtasks. */
import { asyncRows, attempt, suspendedRow, type AsyncCaller, type Frame, type GuestCall } from '../../../api';
import { about } from '../about';
import { bytecodePosition, bytecodesOfFunction, unbias } from '../code/bytecodes';
import type { Builtin } from '../code/code-map';
import { describeCall } from '../describe-call';
import type { V8 } from '../detect';
import type { Heap, Tagged } from '../heap/heap';
import type { CallHandle } from '../rows';
import { savedValues } from '../stack/call-values';
import { functionOfTask, promiseOfTask, runningTask } from './microtask';
import { waitersOf } from './promises';

const MICROTASK_LOOP = 'RunMicrotasks';
/** No more builtins lie between the loop and the function that it runs. */
const MAX_BETWEEN = 8;

export function* withAsyncCallers(v8: V8, rows: Iterable<Frame>): Generator<Frame, void> {
  /** The last row that was given out. The builtins after it are held until it is clear whether they lead to the loop. */
  let running: Frame | undefined;
  const held: Frame[] = [];
  // A context of `node:vm` can have a loop of its own, and V8 knows only the innermost loop's task.
  let hasMetLoop = false;
  for (const row of rows) {
    const isBuiltin = !hasMetLoop && row.unwinder === about.name && row.hint === 'subtle' && !row.source;
    const code = isBuiltin ? v8.codes.builtinAt(row.pc) : undefined;
    if (code?.name === MICROTASK_LOOP) {
      hasMetLoop = true;
      const awaited = running;
      if (awaited) yield* asyncRows(awaited, () => callersOf(v8, awaited, row, code));
    } else if (isBuiltin && running && held.length < MAX_BETWEEN) {
      held.push(row);
      continue;
    }
    yield* held.splice(0);
    yield (running = row);
  }
  yield* held;
}

function* callersOf(v8: V8, running: Frame, loop: Frame, code: Builtin): Generator<AsyncCaller, void> {
  const { heap } = v8;
  const task = runningTask(heap, loop, code);
  if (task === undefined) return;
  const shared = functionOfTask(heap, task);
  if (shared !== undefined && shared !== (running.guest?.handle as CallHandle | undefined)?.shared) return;
  for (const waiter of waitersOf(heap, promiseOfTask(heap, task))) {
    if ('label' in waiter) yield { key: waiter.key, name: waiter.label, hint: 'label' };
    else yield { key: waiter.generator, ...suspendedRow(about, waitingCall(v8, waiter.generator)) };
  }
}

function waitingCall(v8: V8, generator: Tagged): GuestCall {
  const { heap } = v8;
  const closure = heap.field(generator, heap.layout.generator.function);
  const shared = heap.expect(heap.field(closure, heap.layout.function.shared), 'shared');
  const offset = attempt(() => awaitOffset(heap, generator, shared));
  return describeCall(v8, { shared, offset, exact: true }, savedValues(heap, generator, shared), closure);
}

/** Every tier notes the offset of the bytecode at which it suspends. */
function awaitOffset(heap: Heap, generator: Tagged, shared: Tagged): number | undefined {
  const offset = unbias(heap, heap.smi(generator, heap.layout.generator.offset));
  return bytecodePosition(heap, bytecodesOfFunction(heap, shared), offset);
}
