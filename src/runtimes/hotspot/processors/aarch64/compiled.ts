/** Frames of compiled methods, and of the wrappers of native ones. */
import type { Cursor } from '../../stack/cursor';
import type { Reading } from '../../stack/ways';
import type { Blob } from '../../vm/code-cache';
import { NMethod } from '../../vm/nmethod';
import type { Vm } from '../../vm/vm';
import { readYield } from './continuations';
import { Flow, framed, NO_FRAME, wayOf } from './flow';
import { IN_LINK, isAtCall, sized } from './frames';
import { branchDistance, indexOf, isBranchOnFlags, isJump, LENGTH, listing, transferOf } from './instructions';

const MAX_PROLOGUE = 256n;
/** `ldr w8, …` of the word in the method that arms its entry barrier */
const LOADS_GUARD = { mask: 0xff00001f, bits: 0x18000008 };
/** With -XX:+PreserveFramePointer, or in a large frame, a few instructions follow the store of the link. */
const MAX_BEFORE_BARRIER = 5;
const BARRIER_STUB_LENGTH = 8n;

export function readCompiled(frame: Cursor, blob: Blob): Reading {
  const { vm, pc, sp } = frame;
  const code = new NMethod(vm, blob);
  if (blob.frameSize === 0n) return { certain: IN_LINK };
  const role = code.continuationRole;
  if (role === 'yield') return readYield(frame, blob);
  if (role === 'enter' && pc >= code.bodyEnd) return { certain: IN_LINK };
  const isMethod = blob.name === vm.layout.blobs.compiled;
  if (isMethod && isAtCall(frame) && code.hasRecordAt(code.originalPc(pc, sp)))
    return { certain: sized(blob.frameSize) };
  if (!role && code.isBetweenMethods(pc)) return { certain: IN_LINK };
  return { certain: wayOf(flowOf(vm, blob, code).at(indexOf(blob.start, pc))) };
}

function flowOf(vm: Vm, blob: Blob, code: NMethod): Flow {
  return vm.atThisStop('flow', blob.start, () => {
    const { words, at: entry } = listing(vm.target, blob, code.entry);
    // To retire a method, the JVM overwrites its first instruction.
    const flow = new Flow(words, blob.frameSize).from(entry, NO_FRAME).from(entry + 1, NO_FRAME);
    // The interpreter has its own way into a continuation.
    if (code.continuationRole) flow.from(0, NO_FRAME);
    return flow.otherwise(framed(blob.frameSize));
  });
}

/** Once it has its frame, a method checks whether the collector has work to do on it. C2 calls for that from the method's end. */
export function isInPrologue({ vm: { target }, pc }: Cursor, { end }: Blob, entry: bigint): boolean {
  const { words, at } = listing(
    target,
    { start: entry, end: end < entry + MAX_PROLOGUE ? end : entry + MAX_PROLOGUE },
    pc,
  );
  const body = words.findIndex((one) => transferOf(one)?.registers.join() === 'x29,x30') + 1;
  const guard = words.findIndex((one) => (one & LOADS_GUARD.mask) >>> 0 === LOADS_GUARD.bits);
  if (at < 0) return false;
  if (guard < body || guard > body + MAX_BEFORE_BARRIER) return at < body;

  const test = words.findIndex((one, index) => index > guard && isBranchOnFlags(one));
  const destination = test + (branchDistance(words[test] ?? 0) ?? 0);
  const skipsCall = (words[test] ?? 0) % 16 === 0;
  if (skipsCall || at <= test + 1) return at <= destination;
  const start = entry + BigInt(destination) * LENGTH;
  if (pc < start || pc >= start + BARRIER_STUB_LENGTH * LENGTH) return false;
  return !listing(target, { start, end: pc }, pc).words.some(isJump);
}
