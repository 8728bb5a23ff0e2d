/** Turns gdb's frames into the rows that read like the Java program. */
import { basename } from 'node:path';
import {
  attempt,
  guestRow,
  nativeGapRow,
  replaceNative,
  stubRow,
  untilDamaged,
  type Frame,
  type GuestCall,
} from '../../api';
import { about } from './about';
import type { Jvm } from './detect';
import { callsIn, type JavaCall } from './stack/calls';
import { Cursor } from './stack/cursor';
import { frozenFrames } from './stack/frozen';
import { recordedFrames } from './stack/recorded';
import { blobAt, codeletAt, isCompiled, isInterpreter, isThaw, routineAt, type Blob } from './vm/code-cache';
import { NMethod } from './vm/nmethod';
import { staticScope } from './vm/statics';
import { withoutPackage } from './vm/symbols';
import { anchoredFrame, threadWithStack } from './vm/threads';

/** A row's `guest.handle`. */
export interface CallHandle {
  /** The address of the JVM's `Method`. */
  method: bigint;
  /** The index of the bytecode; absent in a native method. */
  bci?: number;
  /** 0 for the frame's own method, 1 for a call that is inlined in that, and so on. */
  inlineDepth: number;
}

/** The JVM and its launcher. */
const PLUMBING = ['libjvm.so', 'libjli.so'];
/** No gap: the frame is there, with its registers and its callers. */
const UNREADABLE_METHOD: GuestCall = { name: '<unreadable method>' };
const UNKNOWN = 'unknown' as const;

export function* javaRows(jvm: Jvm, frames: Iterable<Frame>): Generator<Frame, void> {
  let first: Frame | undefined;
  let last: Frame | undefined;
  let reachedJava = false;
  let count = 0;
  let isYielding = false;
  yield* replaceNative(frames, ({ frame }) => {
    first ??= frame;
    last = frame;
    count++;
    const blob = frame.unwinder === about.name ? attempt(() => blobAt(jvm.vm, frame.pc)) : undefined;
    if (!blob) return [isPlumbing(frame) ? { ...frame, hint: 'subtle' } : frame];
    reachedJava = true;
    const cursor = new Cursor(jvm.vm, frame);
    isYielding ||= new NMethod(jvm.vm, blob).continuationRole === 'yield';
    const stub = (): Frame => stubRow(frame, `[jvm] ${stubName(cursor, blob)}`);
    if (isThaw(jvm.vm, blob)) return startingWith(stub(), frozenRows(jvm, frame, cursor, blob, isYielding));
    const rows = guestRows(jvm, frame, cursor, blob);
    return rows.length > 0 ? rows : [stub()];
  });
  // Frames that a user's filter has dropped are not to come back.
  if (first && last && !reachedJava && count > last.level) yield* recordedRows(jvm, first.sp, last);
}

function* startingWith(first: Frame, rows: Iterable<Frame>): Generator<Frame, void> {
  yield first;
  yield* rows;
}

/** The innermost function stays plain, since the program has stopped there. */
function isPlumbing({ level, module = '' }: Frame): boolean {
  return level > 0 && PLUMBING.includes(basename(module));
}

/** A crash in native code often wrecks the way back to the Java code that called it. */
function* recordedRows(jvm: Jvm, stackAddress: bigint, last: Frame): Generator<Frame, void> {
  const thread = attempt(() => threadWithStack(jvm.vm, stackAddress));
  if (thread === undefined) return;
  let isIntroduced = false;
  for (const { frame, blob } of recordedFrames(jvm.vm, jvm.processor, jvm.callers, thread)) {
    const rows = isThaw(jvm.vm, blob)
      ? frozenRows(jvm, last, frame, blob, false)
      : detachedRows(jvm, last, frame, blob);
    for (const row of rows) {
      if (!isIntroduced) yield nativeGapRow(last);
      isIntroduced = true;
      yield row;
    }
  }
}

/** The calls of a virtual thread that wait in the heap. While the JVM copies frames, they could be there twice, or not at all. */
function* frozenRows(jvm: Jvm, native: Frame, stub: Cursor, blob: Blob, isYielding: boolean): Generator<Frame, void> {
  const { vm, processor } = jvm;
  const entry = attempt(() => processor.readThaw(stub, blob).entry);
  if (entry === undefined) return;
  // The JVM points the thread's anchor at the entry once it begins to copy.
  const isCopying = isYielding || anchoredFrame(vm, vm.address(stub.thread, 'JavaThread::_anchor'))?.sp === entry;
  const isReadable = !isCopying && processor.isReturnBarrier(vm, stub.pc);
  for (const frozen of isReadable ? untilDamaged(() => frozenFrames(stub, entry), UNKNOWN) : [UNKNOWN]) {
    if (frozen === UNKNOWN) yield guestRow(about, native, frozen);
    else yield* detachedRows(jvm, native, frozen.frame, frozen.blob);
  }
}

/** For a frame that gdb does not have. */
function detachedRows(jvm: Jvm, { level }: Frame, frame: Cursor, blob: Blob): Frame[] {
  const { pc, sp } = frame;
  const place: Frame = { name: '', level, pc, sp, kind: 'normal', register: () => undefined };
  return guestRows(jvm, place, frame, blob).map((row) => ({ ...row, detached: true }));
}

/** None for the JVM's plumbing. */
function guestRows(jvm: Jvm, native: Frame, frame: Cursor, blob: Blob): Frame[] {
  const rows = attempt(() =>
    callsIn(jvm.processor, frame, blob).map((call, index, { length }): Frame => {
      const inlineDepth = length - 1 - index;
      const row = guestRow(about, native, describeCall(jvm, call, inlineDepth));
      return inlineDepth > 0 ? { ...row, kind: 'inline' } : row;
    }),
  );
  return rows ?? [guestRow(about, native, UNREADABLE_METHOD)];
}

export function describeCall({ vm, sources }: Jvm, call: JavaCall, inlineDepth: number): GuestCall {
  const { method, bci, isApproximate, variables } = call;
  const { name, file, holder, lines } = vm.atThisStop('names', method, () => ({
    // A hidden class's name ends with its address.
    name: `${withoutPackage(method.className).replace(/\+0x\w+$/, '')}.${method.name}`,
    file: method.sourceFile,
    holder: method.holder,
    lines: new Map<number, number | undefined>(),
  }));
  if (bci !== undefined && !lines.has(bci)) lines.set(bci, method.lineOf(bci));
  const line = bci === undefined ? undefined : lines.get(bci);
  return {
    name,
    doubt: isApproximate,
    source: file && line ? { ...sources.find(method.className, file), line } : undefined,
    hint: method.isHidden ? 'subtle' : undefined,
    variables,
    scopes: [{ name: 'Static', variables: staticScope(vm, holder), isUnlisted: true }],
    handle: { method: method.address, bci, inlineDepth } satisfies CallHandle,
  };
}

function stubName({ vm, pc }: Cursor, blob: Blob): string {
  if (isInterpreter(vm, blob)) return `interpreter: ${codeletAt(vm, pc).name}`;
  if (isCompiled(vm, blob)) {
    const code = new NMethod(vm, blob);
    return code.continuationRole ? `Continuation.${code.method.name}` : 'call dispatch';
  }
  return routineAt(vm, pc)?.name ?? blob.name;
}
