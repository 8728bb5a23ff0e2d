/** V8 on AArch64: its registers and the shapes of its frames. */
import { numbered } from '../../../registers';
import { directCallTarget, followsCall } from '../../../aarch64';
import type { Processor, SavingFrame } from '../processor';
import {
  branchInto,
  firstRootWrittenBy,
  isBeforePrologue,
  isDeoptimizationExit,
  offsetAddedBy,
  unwrittenBytes,
} from './instructions';
import { followReturnAddress } from './return-address';

const ROOTS = 'x26';
const GENERAL = numbered('x', 19, 28);
const CALLEE_SAVED = [...GENERAL, ...numbered('v', 8, 15)];
const FRAME_RECORD = 16n;

/** Code that C++ may call pushes these before it builds its frame, so they lie above the return address. */
const savedAboveRecord = (names: string[]): SavingFrame => ({
  saved: Object.fromEntries(names.map((name, index) => [name, FRAME_RECORD + BigInt(index * 8)])),
  callerSp: FRAME_RECORD + BigInt(names.length * 8),
});

export const aarch64: Processor = {
  registers: {
    framePointer: 'x29',
    firstArgument: 'x0',
    roots: ROOTS,
    function: 'x1',
    bytecodeOffset: 'x19',
    dispatchTable: 'x21',
    clobbered: Object.fromEntries(CALLEE_SAVED.filter((name) => name !== ROOTS).map((name) => [name, undefined])),
  },
  // QEMU has a name of its own for the register.
  threadLocals: { pointers: ['tpidr', 'TPIDR_EL0'], step: 8n },
  rootsBias: 256n,
  frame: {
    callerSp: FRAME_RECORD,
    returnAddress: 8n,
    callerFp: 0n,
    contextOrMarker: -8n,
    function: -16n,
    argumentCount: -24n,
    bytecodes: -32n,
    bytecodeOffset: -40n,
    outerExitFrame: -24n,
  },
  entryFrame: savedAboveRecord(CALLEE_SAVED),
  regExpFrame: savedAboveRecord(GENERAL),
  returnAddress: { linkRegister: 'x30', follow: followReturnAddress },
  followsCall,
  directCallTarget,
  isDeoptimizationExit,
  isBeforePrologue,
  offsetAddedBy,
  firstRootWrittenBy,
  unwrittenBytes,
  branchInto,
  // The builtin has pushed the address.
  deoptimizerOf: (target, { sp }) => target.readPointer(sp),
};
