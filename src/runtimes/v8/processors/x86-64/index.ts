/** V8 on x86-64: its registers and the shapes of its frames. */
import type { Processor, ReturnAddressPlace } from '../processor';
import {
  branchInto,
  directCallTarget,
  firstRootWrittenBy,
  followsCall,
  isBeforePrologue,
  isDeoptimizationExit,
  offsetAddedBy,
  placeAtFrameEdge,
  REGISTER_NAMES,
} from './instructions';

const topWords = (length: number): ReturnAddressPlace[] =>
  Array.from({ length }, (_, index) => ({ above: BigInt(index * 8) }));

export const x86_64: Processor = {
  registers: {
    framePointer: 'rbp',
    firstArgument: 'rdi',
    roots: 'r13',
    function: 'rdi',
    bytecodeOffset: 'r9',
    dispatchTable: 'r15',
    // V8 leaves r13 alone, which points at its roots.
    clobbered: { rbx: undefined, r12: undefined, r14: undefined, r15: undefined },
  },
  threadLocals: { pointers: ['fs_base'], step: -8n },
  rootsBias: 128n,
  frame: {
    callerSp: 16n,
    returnAddress: 8n,
    callerFp: 0n,
    contextOrMarker: -8n,
    function: -16n,
    argumentCount: -24n,
    bytecodes: -32n,
    bytecodeOffset: -40n,
    outerExitFrame: -64n,
  },
  entryFrame: { saved: { r12: -24n, r13: -32n, r14: -40n, r15: -48n, rbx: -56n }, callerSp: 16n },
  returnAddress: {
    atEntry: { above: 0n },
    inSparkplugPrologue: topWords(3),
    // Builtins without a frame push few words.
    inBuiltin: topWords(32),
    whileArgumentsMove: REGISTER_NAMES.map((register) => ({ register })),
    atFrameEdge: placeAtFrameEdge,
  },
  followsCall,
  directCallTarget,
  isDeoptimizationExit,
  isBeforePrologue,
  offsetAddedBy,
  firstRootWrittenBy,
  branchInto,
  // The builtin has pushed the address, aligned the stack, and kept the earlier stack pointer on top.
  deoptimizerOf: (target, { sp }) => target.readPointer(target.readPointer(sp)),
};
