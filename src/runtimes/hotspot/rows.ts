/** Turns gdb's frames into the rows that read like the Java program. */
import { basename } from 'node:path';
import { attempt, type Frame } from '../../api';
import type { Sources } from './sources/sources';
import { activationsOf, type Activation } from './stack/activations';
import { Cursor } from './stack/cursor';
import { recordedFrames } from './stack/recorded';
import { BLOB, blobAt, codeletAt, isCompiled, routineAt, type Blob } from './vm/code-cache';
import { withoutPackage } from './vm/symbols';
import type { Vm } from './vm/vm';

/** The JVM and its launcher. */
const PLUMBING = ['libjvm.so', 'libjli.so'];

export function* javaRows(vm: Vm, sources: Sources, frames: Iterable<Frame>): Generator<Frame, void> {
  let first: Frame | undefined;
  let last: Frame | undefined;
  let reachedJava = false;
  let count = 0;
  for (const frame of frames) {
    first ??= frame;
    last = frame;
    count++;
    const blob = frame.unwinder === 'hotspot' ? attempt(() => blobAt(vm, frame.pc)) : undefined;
    reachedJava ||= blob !== undefined;
    if (blob) yield* rowsOf(frame, new Cursor(vm, frame), blob, sources);
    else
      yield frame.level > 0 && PLUMBING.includes(basename(frame.module ?? '')) ? { ...frame, hint: 'subtle' } : frame;
  }
  // Frames that a user's filter has dropped are not to come back.
  if (first && last && !reachedJava && count > last.level) yield* recordedRows(vm, sources, first.sp, last);
}

/** A crash in native code often wrecks the way back to the Java code that called it. */
function* recordedRows(vm: Vm, sources: Sources, sp: bigint, last: Frame): Generator<Frame, void> {
  const base: Frame = {
    name: '',
    level: last.level,
    pc: last.pc,
    sp: last.sp,
    kind: 'normal',
    register: () => undefined,
  };
  let isIntroduced = false;
  for (const { frame, blob } of recordedFrames(vm, sp)) {
    for (const row of rowsOf({ ...base, pc: frame.pc, sp: frame.sp }, frame, blob, sources)) {
      if (row.language !== 'java') continue;
      if (!isIntroduced) yield { ...base, name: 'Native frames are missing; the JVM recorded these:', hint: 'label' };
      isIntroduced = true;
      yield row;
    }
  }
}

function rowsOf(physical: Frame, frame: Cursor, blob: Blob, sources: Sources): Frame[] {
  // A JIT reader may have named the frame already.
  const base: Frame = { ...physical, source: undefined };
  const rows = attempt(() =>
    activationsOf(frame, blob).map((activation, index, all) => ({
      ...javaRow(base, activation, sources),
      kind: index < all.length - 1 ? ('inline' as const) : base.kind,
    })),
  );
  if (!rows) return [{ ...base, name: '[java] <unreadable method>', language: 'java' }];
  return rows.length > 0 ? rows : [{ ...base, name: `[jvm] ${stubName(frame, blob)}`, hint: 'subtle' }];
}

function javaRow(base: Frame, { method, bci, isApproximate, variables }: Activation, sources: Sources): Frame {
  const line = bci === undefined ? undefined : method.lineOf(bci);
  const file = method.sourceFile;
  // A hidden class's name ends with its address.
  const holder = withoutPackage(method.className).replace(/\+0x\w+$/, '');
  return {
    ...base,
    name: `[java] ${holder}.${method.name}${isApproximate ? ' (approximate)' : ''}`,
    language: 'java',
    source: file && line ? { ...sources.find(method.className, file), line } : undefined,
    variables,
    ...(method.isHidden && { hint: 'subtle' }),
  };
}

function stubName({ vm, pc }: Cursor, blob: Blob): string {
  if (blob.name === BLOB.interpreter) return `interpreter: ${codeletAt(vm, pc).name}`;
  if (isCompiled(blob)) return 'call dispatch';
  return routineAt(vm, pc)?.name ?? blob.name;
}
