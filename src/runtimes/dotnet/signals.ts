/** Tells the signals that the runtime raises on purpose from crashes. */
import { attempt, type Module, type PendingFrame, type Signal, type Target } from '../../api';
import { about } from './about';
import { isInCodeFile } from './code/lookup';
import { sectionAt } from './code/range-map';
import { isInRuntime, type Vm } from './vm/vm';

/** A null reference, and a division by zero. */
const FAULTS = ['SIGSEGV', 'SIGFPE'];
/** A fault at a higher address is no null reference. It is a wild pointer or a stack overflow, and ends the program. */
const NULL_AREA = 0x10000n;

type Gate = (signal: Signal, frame: PendingFrame) => boolean;
type Test = (address: bigint) => boolean;

/** The runtime's helpers for stores and copies have no frame, and their faults count as their managed caller's. */
function gate(target: Target, isManaged: Test, mayBeHelper: Test): Gate {
  return ({ name, code, address = 0n }, { pc, sp }) => {
    if (!FAULTS.includes(name)) return true;
    if (code <= 0 || (name === 'SIGSEGV' && address >= NULL_AREA)) return false;
    return isManaged(pc) || attempt(() => mayBeHelper(pc) && isManaged(target.readPointer(sp))) === true;
  };
}

export function signalsOf(vm: Vm): Gate {
  const { target, processor } = vm;
  const isManaged: Test = (pc) => attempt(() => sectionAt(vm, pc)) !== undefined || isInCodeFile(target, pc);
  // With DOTNET_EnableWriteXorExecute=0, the copy of the write barrier lies in anonymous memory.
  const mayBeHelper: Test = (pc) =>
    isInRuntime(vm, pc) || (!target.moduleAt(pc) && processor.isWriteBarrier(target, pc));
  return gate(target, isManaged, mayBeHelper);
}

export function signalsOfUnknownVersion(target: Target, library: Module): Gate {
  // A jump into nowhere is still a crash.
  const isGenerated: Test = (pc) => !target.moduleAt(pc) && attempt(() => target.readU8(pc)) !== undefined;
  return gate(target, isGenerated, (pc) => isInRuntime({ library }, pc));
}

/** Native code that is linked into such a program cannot be told from the helpers, so only managed code's faults pass. */
export function signalsOfNativeAot(target: Target): Gate {
  const isManaged: Test = (pc) =>
    target.sections(about.signs.section ?? '').some(({ start, end }) => pc >= start && pc < end);
  return gate(target, isManaged, () => false);
}
