/** Turns gdb's frames into the rows that read like the .NET program. */
import { basename } from 'node:path';
import { attempt, guestRow, nativeGapRow, replaceNative, stubRow, type Frame, type GuestCall } from '../../api';
import { about } from './about';
import { describeCall } from './calls';
import { roleOf, type ManagedCode } from './code/code';
import { codeAt } from './code/lookup';
import type { Clr } from './detect';
import { recordedFrames } from './recorded';
import { languageOf } from './symbols/sources';
import { loadAddressOf } from './vm/identity';
import { dynamicName } from './vm/methods';
import { calledImport } from './vm/pinvoke';
import { isInRuntime, type Vm } from './vm/vm';

/** The runtime's other libraries. */
const PLUMBING = /^lib(?:clrjit|clrgc|clrgcexp|hostfxr|hostpolicy|System\.Native)\.so$/;
const HOST_LIBRARY = '/libhostfxr.so';
const ROOT = /^(?:start_thread|__libc_start_main)/;
const UNNAMED = '??';
const IL_STUB = 'IL_STUB_';
/** No gap: the frame is there, with its registers and its callers. */
const UNREADABLE_METHOD: GuestCall = { name: '<unreadable method>' };

/** What the frames so far tell about those to come. */
interface Seen {
  last?: Frame;
  count: number;
  /** The stack pointer of the last managed frame. */
  managedSp: bigint;
  /** Whether the thread's first function was among them. */
  root?: boolean;
  /** `dotnet`, or the apphost that has the program's name. */
  launcher?: string;
}

export function* dotnetRows(clr: Clr, frames: Iterable<Frame>): Generator<Frame, void> {
  const { vm } = clr;
  const handlers = new Handlers();
  const seen: Seen = { count: 0, managedSp: 0n };
  yield* replaceNative(frames, ({ frame, interrupted }) => {
    const callee = seen.last;
    seen.last = frame;
    seen.count++;
    seen.root ||= ROOT.test(frame.nativeName ?? '');
    if (callee?.module?.endsWith(HOST_LIBRARY) && frame.nativeName === UNNAMED) seen.launcher = frame.module;
    if (frame.unwinder !== about.name || isInRuntime(vm, frame.pc)) return [nativeRow(vm, frame, seen.launcher)];
    seen.managedSp = frame.sp;
    const code = attempt(() => codeAt(vm, frame.pc));
    if (code === 'stub') return [stubRow(frame, '[clr] stub')];
    if (!code) return [guestRow(about, frame, UNREADABLE_METHOD)];

    const isInCall = !interrupted && !(callee && hasFaultOf(vm, callee));
    const imported = isInCall && callee?.module !== undefined ? importRow(clr, frame) : undefined;
    const rows = methodRows(clr, frame, code, isInCall ? frame.pc - 1n : frame.pc, imported);
    return handlers.isLeft(frame, code, isInCall) ? rows.map((row) => ({ ...row, hint: 'subtle' })) : rows;
  });
  // Frames that a user's filter has dropped are not to come back.
  if (seen.last && !seen.root && seen.count > seen.last.level) yield* recordedRows(clr, seen.last, seen.managedSp);
}

/** The managed frames that lie beyond the last of gdb's. */
function* recordedRows(clr: Clr, last: Frame, floor: bigint): Generator<Frame, void> {
  let isIntroduced = false;
  for (const { frame, code, isExit } of recordedFrames(clr.vm, floor)) {
    if (!isIntroduced) yield nativeGapRow(last);
    isIntroduced = true;
    const place: Frame = { ...frame, name: UNNAMED, level: last.level, kind: 'normal' };
    const rows = methodRows(clr, place, code, frame.pc - 1n, isExit ? importRow(clr, place) : undefined);
    yield* rows.map((row) => ({ ...row, detached: true }));
  }
}

/** The innermost function stays plain, since the program has stopped there. */
function nativeRow(vm: Vm, frame: Frame, launcher: string | undefined): Frame {
  const { pc, module = '' } = frame;
  const isPlumbing = isInRuntime(vm, pc) || PLUMBING.test(basename(module)) || module === launcher;
  if (!isPlumbing) return frame;
  const row = frame.nativeName === UNNAMED ? stubRow(frame, `[clr] ${placeOf(vm, frame)}`) : frame;
  return { ...row, hint: frame.level > 0 ? 'subtle' : frame.hint };
}

/** The runtime comes stripped. With a file and an offset, its symbols can be looked up elsewhere. */
function placeOf({ target }: Vm, { pc, module = '' }: Frame): string {
  const file = target.moduleAt(pc);
  const start = file && loadAddressOf(target, file);
  return basename(module) + (start === undefined ? '' : `+0x${(pc - start).toString(16)}`);
}

/** The runtime handles a fault in a frame that makes it look as if the faulting instruction had called it. */
function hasFaultOf(vm: Vm, { pc }: Frame): boolean {
  return isInRuntime(vm, pc) && vm.processor.isFaultTrampoline(vm.target, pc);
}

function importRow(clr: Clr, frame: Frame): Frame | undefined {
  const fp = frame.register('fp');
  return attempt(() => {
    const method = fp === undefined ? undefined : calledImport(clr.vm, { pc: frame.pc, sp: frame.sp, fp });
    return method === undefined ? undefined : guestRow(about, frame, describeCall(clr, method));
  });
}

/** A `DllImport` method runs as a stub in IL, or is inlined in its caller. */
function methodRows(clr: Clr, frame: Frame, code: ManagedCode, pc: bigint, imported: Frame | undefined): Frame[] {
  const { method } = code;
  const dynamic = method === undefined ? undefined : attempt(() => dynamicName(clr.vm, method));
  if (dynamic?.startsWith(IL_STUB)) return [imported ?? stubRow(frame, `[clr] ${dynamic}`)];
  const describe = (): GuestCall | undefined =>
    method === undefined ? undefined : describeCall(clr, method, { code, pc });
  const call = dynamic ? { name: dynamic } : (attempt(describe) ?? UNREADABLE_METHOD);
  const row = { ...guestRow(about, frame, call), language: call.source && languageOf(call.source.path) };
  return imported && imported.name !== row.name ? [{ ...imported, kind: 'inline' }, row] : [row];
}

/**
 * A catch or finally block runs in a frame of its own, on top of the frames that threw and of its method's. .NET's trace
 * leaves all those out, since the program never returns to where they are. We dim them.
 */
class Handlers {
  /** The method whose block is running. The two frames share their frame pointer. */
  private awaited: { start: bigint; fp: bigint | undefined } | undefined;

  /** Takes each managed frame in turn. */
  isLeft(frame: Frame, code: ManagedCode, isInCall: boolean): boolean {
    const { awaited } = this;
    const role = attempt(() => roleOf(code));
    if (!awaited) {
      // In its first and last instructions, a block has the frame pointer of whoever called it.
      if (role === 'handler') this.awaited = { start: code.start, fp: isInCall ? frame.register('fp') : undefined };
      return false;
    }
    const isOwner = code.start === awaited.start && (awaited.fp === undefined || awaited.fp === frame.register('fp'));
    if (isOwner && role !== 'handler') this.awaited = undefined;
    return true;
  }
}
