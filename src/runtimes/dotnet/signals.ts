/** Tells the signals that the runtime raises on purpose from crashes. */
import { attempt, type PendingFrame, type Signal } from '../../api';
import { isInCodeFile } from './code/lookup';
import { sectionAt } from './code/range-map';
import { isInRuntime, type Vm } from './vm/vm';

/** A null reference, and a division by zero. */
const FAULTS = ['SIGSEGV', 'SIGFPE'];
/** Suspending a thread for a collection, with glibc and with musl; and one that the runtime ignores. */
const ROUTINE = ['SIG34', 'SIG35', 'SIGPIPE'];
export const SIGNALS = [...FAULTS, ...ROUTINE];

/** A fault at a higher address is no null reference. It is a wild pointer or a stack overflow, and ends the program. */
const NULL_AREA = 0x10000n;

/** What is known of a version that cannot be read, too. */
type Known = Pick<Vm, 'target' | 'library'>;

export function passesSignal(vm: Known | Vm, { name, code, address = 0n }: Signal, { pc, sp }: PendingFrame): boolean {
  if (!FAULTS.includes(name)) return true;
  if (code <= 0 || (name === 'SIGSEGV' && address >= NULL_AREA)) return false;
  // The runtime's helpers for stores and copies have no frame, and their faults count as their managed caller's.
  const place = isInRuntime(vm, pc) ? attempt(() => vm.target.readPointer(sp)) : pc;
  return place !== undefined && isManaged(vm, place);
}

function isManaged(vm: Known | Vm, pc: bigint): boolean {
  const { target } = vm;
  if ('rangeMap' in vm) return attempt(() => sectionAt(vm, pc)) !== undefined || isInCodeFile(target, pc);
  // A jump into nowhere is still a crash.
  return !target.moduleAt(pc) && attempt(() => target.readU8(pc)) !== undefined;
}
