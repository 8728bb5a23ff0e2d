/**
 * The frames of a virtual thread that are in the heap. A yield copies the thread's frames into chunks there. When it runs
 * again only the innermost come back, and the last of those returns to a barrier that fetches more.
 */
import { attempt, DamagedError, ensure } from '../../../api';
import { WORD } from '../versions';
import { blobAt, isInterpreter, type Blob } from '../vm/code-cache';
import { classOf, fieldAddress, frameReference, heapReference } from '../vm/heap';
import type { Vm } from '../vm/vm';
import type { BlobFrame, Cursor } from './cursor';
import { firstLocal } from './interpreted';

const MAX_CHUNKS = 100_000;
/** The return address and the saved frame pointer, which lie under a frame's stack pointer. */
const LINK = 2n * WORD;

/** Innermost first. `entry` is the continuation's on the carrier's stack, and `barrier` any frame of that thread. */
export function* frozenFrames(barrier: Cursor, entry: bigint): Generator<BlobFrame, void> {
  const { vm } = barrier;
  const continuation = continuationOf(barrier, entry);
  let chunk = heapReference(vm, fieldAddress(vm, continuation, 'tail'));
  for (let count = 0; chunk !== 0n; chunk = heapReference(vm, fieldAddress(vm, chunk, 'parent'))) {
    ensure(++count < MAX_CHUNKS);
    yield* framesIn(barrier, chunk);
  }
}

/** ZGC may leave the entry's reference in doubt. The carrier's `Thread` knows its innermost continuation too. */
function continuationOf({ vm, thread }: Cursor, entry: bigint): bigint {
  const { continuation, parent } = vm.layout.continuations.entry.at(vm.target, entry);
  const certain = attempt(() => frameReference(vm, continuation));
  if (certain !== undefined) return certain;
  const carrier = frameReference(vm, vm.target.readPointer(vm.pointer(thread, 'JavaThread::_threadObj')));
  const innermost = heapReference(vm, fieldAddress(vm, carrier, 'cont'));
  ensure(parent === 0n && heapReference(vm, fieldAddress(vm, innermost, 'parent')) === 0n);
  return innermost;
}

function* framesIn(barrier: Cursor, chunk: bigint): Generator<BlobFrame, void> {
  const { vm } = barrier;
  const { top, bottom } = boundsOf(vm, chunk);
  const flags = vm.target.readU8(fieldAddress(vm, chunk, 'flags'));
  const isNarrow = (flags & vm.layout.continuations.compressedChunkFlag) !== 0 && vm.flag('UseCompressedOops');
  // An interpreted callee extends its caller's frame, and `link` is then lower than the caller's own stack pointer.
  for (let [link, sp] = [top, top]; link < bottom;) {
    const pc = barrier.read(link - WORD);
    const blob = blobOf(vm, pc);
    const saved = barrier.read(link - LINK);
    const fp = isInterpreter(vm, blob) ? relativeTo(link - LINK, saved) : saved;
    const frame = barrier.at({ pc, sp, fp }, isNarrow);
    yield { frame, blob };

    const previous = link;
    if (isInterpreter(vm, blob)) {
      if (firstLocal(frame) + WORD >= bottom) return;
      [link, sp] = [fp + LINK, relativeTo(fp, frame.read(fp + vm.frames.interpreted.callerSp))];
    } else {
      link = sp += blob.frameSize;
      if (link >= bottom - LINK) return;
    }
    ensure(link > previous);
  }
}

/** The frames follow the chunk's fields. */
function boundsOf(vm: Vm, chunk: bigint): { top: bigint; bottom: bigint } {
  const start = chunk + (BigInt(vm.int(classOf(vm, chunk), 'Klass::_layout_helper')) & -WORD);
  const words = (name: string): bigint => BigInt(vm.target.readI32(fieldAddress(vm, chunk, name))) * WORD;
  return { top: start + words('sp'), bottom: start + words('bottom') };
}

/** A chunk can move, so its interpreted frames hold distances in words in place of addresses. */
function relativeTo(address: bigint, words: bigint): bigint {
  return address + BigInt.asIntN(64, words) * WORD;
}

function blobOf(vm: Vm, pc: bigint): Blob {
  const blob = blobAt(vm, pc);
  if (!blob) throw new DamagedError('A frame in the heap has no code');
  return blob;
}
