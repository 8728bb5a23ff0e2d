/** Turns gdb's frames into the rows that read like the .NET program. */
import { basename } from 'node:path';
import { attempt, guestRow, replaceNative, stubRow, type Frame, type GuestCall } from '../../api';
import { about } from './about';
import { describeCall } from './calls';
import { roleOf, type ManagedCode } from './code/code';
import { codeAt } from './code/lookup';
import type { Clr } from './detect';
import { languageOf } from './symbols/sources';
import { loadAddressOf } from './vm/identity';
import { dynamicName } from './vm/methods';
import { calledImport } from './vm/pinvoke';
import { isInRuntime, type Vm } from './vm/vm';

/** The runtime's other libraries, and its launcher. */
const PLUMBING = /^(?:lib(?:clrjit|clrgc|clrgcexp|hostfxr|hostpolicy|System\.Native)\.so|dotnet)$/;
const UNNAMED = '??';
const IL_STUB = 'IL_STUB_';
/** No gap: the frame is there, with its registers and its callers. */
const UNREADABLE_METHOD: GuestCall = { name: '<unreadable method>' };

export function dotnetRows(clr: Clr, frames: Iterable<Frame>): Generator<Frame, void> {
  const { vm } = clr;
  const handlers = new Handlers();
  let callee: Frame | undefined;
  return replaceNative(frames, ({ frame, interrupted }) => {
    const inner = callee;
    callee = frame;
    if (frame.unwinder !== about.name || isInRuntime(vm, frame.pc)) return [nativeRow(vm, frame)];
    const code = attempt(() => codeAt(vm, frame.pc));
    if (code === 'stub') return [stubRow(frame, '[clr] stub')];
    if (!code) return [guestRow(about, frame, UNREADABLE_METHOD)];

    const isInCall = !interrupted && !(inner && hasFaultOf(vm, inner));
    const imported = isInCall && inner?.module !== undefined ? importRow(clr, frame) : undefined;
    const rows = methodRows(clr, frame, code, isInCall ? frame.pc - 1n : frame.pc, imported);
    return handlers.isLeft(frame, code, isInCall) ? rows.map((row) => ({ ...row, hint: 'subtle' })) : rows;
  });
}

/** The innermost function stays plain, since the program has stopped there. */
function nativeRow(vm: Vm, frame: Frame): Frame {
  const isPlumbing = isInRuntime(vm, frame.pc) || PLUMBING.test(basename(frame.module ?? ''));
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
