/**
 * The frames of a virtual thread that are in the heap. A yield copies the thread's frames into chunks there. When it runs
 * again only the innermost come back, and the last of those returns to a barrier that fetches more.
 */
import { attempt, DamagedError, ensure } from '../../../api';
import { element } from '../../arrays';
import { WORD } from '../versions';
import { blobAt, isInterpreter, type Blob } from '../vm/code-cache';
import { classOf, fieldAddress, frameReference, heapReference, isCollecting, narrowReference } from '../vm/heap';
import { readAhead } from '../vm/read-ahead';
import type { Vm } from '../vm/vm';
import { Cursor, type BlobFrame } from './cursor';
import { firstLocal } from './interpreted';

/** The return address and the saved frame pointer, which lie under a frame's stack pointer. */
const LINK = 2n * WORD;

/** Innermost first. `entry` is the continuation's on the carrier's stack, and `barrier` any frame of that thread. */
export function frozenFrames(barrier: Cursor, entry: bigint): Iterable<BlobFrame> {
  ensure(!isCollecting(barrier.vm));
  return framesOf(barrier, continuationOf(barrier, entry));
}

/** All frames of a continuation that is on no carrier. */
export function unmountedFrames(vm: Vm, continuation: bigint): Iterable<BlobFrame> {
  return framesOf(new Cursor(vm, { level: 0, pc: 0n, sp: 0n, register: () => undefined }), continuation);
}

/** The objects whose locks a continuation has taken with it. They are noted at the start of its newest chunk. */
export function frozenLocks(vm: Vm, continuation: bigint): bigint[] {
  const chunk = heapReference(vm, fieldAddress(vm, continuation, 'tail'));
  if (chunk === 0n) return [];
  return Array.from({ length: vm.target.readU8(fieldAddress(vm, chunk, 'lockStackSize')) }, (_, index) => {
    const word = vm.target.readPointer(element(stackOf(vm, chunk), index));
    return hasNarrowReferences(vm, chunk) ? narrowReference(vm, word) : frameReference(vm, word);
  });
}

function* framesOf(callee: Cursor, continuation: bigint): Generator<BlobFrame, void> {
  const { vm } = callee;
  const seen = new Set<bigint>();
  let chunk = heapReference(vm, fieldAddress(vm, continuation, 'tail'));
  for (; chunk !== 0n; chunk = heapReference(vm, fieldAddress(vm, chunk, 'parent'))) {
    ensure(!seen.has(chunk));
    seen.add(chunk);
    readAhead(vm, chunk);
    yield* framesIn(callee, chunk);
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

function* framesIn(callee: Cursor, chunk: bigint): Generator<BlobFrame, void> {
  const { vm } = callee;
  const { top, bottom } = boundsOf(vm, chunk);
  const isNarrow = hasNarrowReferences(vm, chunk);
  // An interpreted callee extends its caller's frame, and `link` is then lower than the caller's own stack pointer.
  for (let [link, sp] = [top, top]; link < bottom;) {
    const pc = vm.target.codeAddress(callee.read(link - WORD));
    const blob = blobOf(vm, pc);
    const saved = callee.read(link - LINK);
    const fp = isInterpreter(vm, blob) ? relativeTo(link - LINK, saved) : saved;
    const frame = callee.at({ pc, sp, fp }, isNarrow);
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

function hasNarrowReferences(vm: Vm, chunk: bigint): boolean {
  const flags = vm.target.readU8(fieldAddress(vm, chunk, 'flags'));
  return (flags & vm.layout.continuations.compressedChunkFlag) !== 0 && vm.flag('UseCompressedOops');
}

/** The room for frames follows the chunk's fields. */
function stackOf(vm: Vm, chunk: bigint): bigint {
  return chunk + (BigInt(vm.int(classOf(vm, chunk), 'Klass::_layout_helper')) & -WORD);
}

function boundsOf(vm: Vm, chunk: bigint): { top: bigint; bottom: bigint } {
  const start = stackOf(vm, chunk);
  const words = (name: string): bigint => BigInt(vm.target.readI32(fieldAddress(vm, chunk, name))) * WORD;
  const [top, bottom] = [words('sp'), words('bottom')];
  ensure(top >= 0n && bottom <= words('size'));
  return { top: start + top, bottom: start + bottom };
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
