/** Tells the signals that the runtime raises on purpose from crashes. */
import { attempt, type Module, type PendingFrame, type Signal, type SignalRange, type Target } from '../../api';
import { EVERYWHERE, generatedInstruction } from '../signal-ranges';
import { about } from './about';
import { isInCodeFile } from './code/lookup';
import { listedCodeAt } from './code/range-map';
import { isInRuntime, type Vm } from './vm/vm';

/** A null reference, and a division by zero. */
const FAULTS = ['SIGSEGV', 'SIGFPE'];
/** A fault at a higher address is no null reference. It is a wild pointer or a stack overflow, and ends the program. */
const NULL_AREA = { start: 0n, end: 0x10000n };

type Test = (address: bigint) => boolean;
type Finder = (pc: bigint) => SignalRange[];

export interface Gate {
  passesSignal: (signal: Signal, frame: PendingFrame) => boolean;
  signalRanges: (signal: Signal, frame: PendingFrame) => SignalRange[];
}

const isExpected = ({ name, code, address = 0n }: Signal): boolean =>
  code > 0 && (name !== 'SIGSEGV' || address < NULL_AREA.end);

/** `managedAt` gives managed code around an address. `isOtherManaged` knows some for which no range can be given. */
function gate(target: Target, managedAt: Finder, mayBeHelper: Test, isOtherManaged?: Test): Gate {
  const isManaged: Test = (pc) => managedAt(pc).length > 0 || isOtherManaged?.(pc) === true;
  return {
    signalRanges(signal, { pc }) {
      if (!FAULTS.includes(signal.name)) return [EVERYWHERE];
      const faultsAt = signal.name === 'SIGSEGV' ? NULL_AREA : undefined;
      return isExpected(signal) ? managedAt(pc).map((range) => ({ ...range, faultsAt })) : [];
    },
    // The runtime's helpers for stores and copies have no frame, and their faults count as their managed caller's.
    passesSignal: (signal, { pc, sp }) =>
      isExpected(signal) &&
      (isManaged(pc) || attempt(() => mayBeHelper(pc) && isManaged(target.readPointer(sp))) === true),
  };
}

export function signalsOf(vm: Vm): Gate {
  const { target, processor } = vm;
  const managedAt: Finder = (pc) => [attempt(() => listedCodeAt(vm, pc)) ?? []].flat();
  // With DOTNET_EnableWriteXorExecute=0, the copy of the write barrier lies in anonymous memory.
  const mayBeHelper: Test = (pc) =>
    isInRuntime(vm, pc) || (!target.moduleAt(pc) && processor.isWriteBarrier(target, pc));
  return gate(target, managedAt, mayBeHelper, (pc) => isInCodeFile(target, pc));
}

export function signalsOfUnknownVersion(target: Target, library: Module): Gate {
  return gate(
    target,
    (pc) => generatedInstruction(target, pc),
    (pc) => isInRuntime({ library }, pc),
  );
}

/** Native code that is linked into such a program cannot be told from the helpers, so only managed code's faults pass. */
export function signalsOfNativeAot(target: Target): Gate {
  const managedAt: Finder = (pc) =>
    target.sections(about.signs.section ?? '').filter(({ start, end }) => pc >= start && pc < end);
  return gate(target, managedAt, () => false);
}
