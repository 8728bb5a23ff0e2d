/**
 * Finds the callers of Go's frames. Most follow from the table of frame sizes. The rest are the runtime's switches between
 * a goroutine's stack and its thread's system stack, on which C and the scheduler run.
 */
import { attempt, ensure, type PendingFrame, type StackEnd, type UnwindInfo } from '../../api';
import type { GoProcess } from './detect';
import type { Image } from './image';
import { INJECTED, RUNTIME, SIGNAL_RETURN, type Caller, type GoFrame } from './processors/processor';
import type { Machine } from './versions';

/** How far `mcall` and `morestack` move the stack pointer after their switch. */
const MAX_PUSHED = 16n;

export function unwind(go: GoProcess, pending: PendingFrame): UnwindInfo | StackEnd | undefined {
  const { pc, sp } = pending;
  const code = go.codeAt(pc);
  if (!code) return undefined;
  const { image, fn } = code;
  const { target, processor } = image;
  const frame: GoFrame = { target, fn, pc, sp, register: (name) => pending.register(name) };
  const caller = attempt(() => callerOf(image, frame));
  if (caller === 'none')
    return {
      id: { sp: sp + BigInt(fn.frameSizeAt(pc) ?? 0), pc: fn.start },
      registers: { ...processor.beyondRoot, pc: 0n, sp },
    };

  const isInGo = caller !== undefined && go.codeAt(caller.pc) !== undefined;
  // Only assembly is called from C. A signal can interrupt any code, and C can fault.
  const mayLeaveGo = fn.has('isAssembly') || INJECTED.test(fn.name);
  if (!caller || !(isInGo || SIGNAL_RETURN.test(fn.name) || (mayLeaveGo && mayBeCode(image, frame, caller.pc))))
    return { end: `the caller of ${fn.name} is unknown here, or its stack is damaged` };

  const lost = isInGo ? [...processor.clobbered] : [];
  // From there on the thread may have taken up another goroutine, which is not the caller of `mcall`.
  if (fn.name === RUNTIME.schedules) lost.push(processor.goroutineRegister);
  const registers = { ...Object.fromEntries(lost.map((name) => [name, undefined])), ...caller };
  // gdb looks at the byte before a caller's pc, but this is the instruction of C that faulted. Nothing returns there.
  if (!isInGo && INJECTED.test(fn.name)) registers.pc += 1n;
  return { id: { sp: placeOf(frame, caller), pc: fn.start }, registers };
}

/** gdb finds a frame's variables from its id. A frame whose caller is on a lower stack has none, and stays on its own. */
function placeOf({ fn, pc, sp }: GoFrame, caller: Caller): bigint {
  if (caller.sp < sp) return sp;
  const size = BigInt(fn.frameSizeAt(pc) ?? 0);
  // On AArch64, a signal's handler has pushed more.
  return INJECTED.test(fn.name) && caller.sp > sp + size + 8n ? sp + size : caller.sp;
}

/** A handler may return to a page that the kernel or an emulator has mapped. */
function mayBeCode({ target }: Image, { fn }: GoFrame, pc: bigint): boolean {
  return fn.name === RUNTIME.handlesSignal || fn.name === RUNTIME.calledByC || target.moduleAt(pc) !== undefined;
}

function callerOf(image: Image, frame: GoFrame): Caller | 'none' {
  const { processor } = image;
  const { fn } = frame;
  switch (fn.name) {
    case RUNTIME.callsC:
      return processor.callerOf({ ...frame, sp: processor.stackPointerBeforeC(frame) });
    case RUNTIME.onSystemStack:
    case RUNTIME.leavesGoroutine:
    case RUNTIME.growsStack:
      return acrossSwitch(image, frame);
    case RUNTIME.resumes:
      return processor.resumed(frame, () => image.goroutineAt(frame.register(processor.goroutineRegister)));
    case RUNTIME.handlesSignal:
      return processor.callerOf(frame);
    case 'runtime.clone':
      // In the new thread, which has a stack of its own, nothing has called it.
      return unlessNewThread(image, frame);
    default:
      return fn.has('isOutermost') ? 'none' : processor.callerOf(frame);
  }
}

function unlessNewThread({ processor, functions }: Image, frame: GoFrame): Caller | 'none' {
  const caller = attempt(() => processor.callerOf(frame));
  return caller && functions.at(caller.pc)?.name.startsWith('runtime.newosproc') ? caller : 'none';
}

/** These functions save the goroutine's registers in its record, and go on where the system stack's record says. */
function acrossSwitch(image: Image, frame: GoFrame): Caller | 'none' {
  const { target, layout, processor } = image;
  const comesBack = frame.fn.name === RUNTIME.onSystemStack;
  const running = frame.register(processor.goroutineRegister);
  if (running === undefined && !comesBack) return 'none';
  const machine = image.machineOf(running);
  const pushed = layout.goroutine.at(target, machine.g0).sp - frame.sp;
  const hasSwitched = pushed >= 0n && pushed <= (comesBack ? 0n : MAX_PUSHED);
  // On AArch64, a call just before the switch overwrites the return address, of which the record has a copy.
  const isAboutTo = !comesBack && running === machine.g0 && savedSpOf(image, machine) === frame.sp;
  if (!hasSwitched && !isAboutTo) return processor.callerOf(frame);

  if (machine.current === 0n) return 'none';
  const goroutine = image.goroutineAt(machine.current);
  // The scheduler has ended the goroutine's call, or is about to let it go on elsewhere.
  if (!comesBack && !attempt(() => processor.isAtSavedCall(target, goroutine))) return 'none';
  ensure(goroutine.sp !== 0n);
  if (!comesBack) return processor.savedRegisters(goroutine);
  return { ...processor.callerOf({ ...frame, sp: goroutine.sp }), [processor.goroutineRegister]: goroutine.address };
}

function savedSpOf(image: Image, { current }: Machine): bigint | undefined {
  return attempt(() => image.goroutineAt(current).sp);
}
