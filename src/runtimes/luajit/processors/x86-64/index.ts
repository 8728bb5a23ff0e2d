/** LuaJIT on x86-64: its registers, and the search for its VM, to which no exported symbol points. */
import { attempt, type Module, type Target } from '../../../../api';
import { readBuffer } from '../../../arrays';
import { holds, type Processor, type VmCode } from '../processor';
import { agentCode } from './agent-code';
import { CFRAME, completeFrame, TRACE_FRAME } from './frames';
import { findAll, SIGNATURES } from './signatures';
import { skipTrace, takeExit } from './trace-exits';
import { X86VmCode } from './vm-code';
import { replaceWait } from './waits';

const CALL = 0xe8;
const JUMP = 0xe9;
const CALL_LENGTH = 5;
/** How many bytes are searched, of a function that calls the VM and of the entry that it calls. */
const SEARCHED = { caller: 512, entry: 16 };
/** The VM takes about 17 KiB, and its entries lie near the middle. */
const REACH = 16n * 1024n;

export const x86_64: Processor = {
  registers: {
    base: 'rdx',
    pc: 'rbx',
    dispatch: 'r14',
    parkedBase: 'rbp',
    exitingState: 'rbp',
  },
  maxPageSize: 4096,
  systemCalls: { openat: 257, read: 0, close: 3 },
  cframe: CFRAME,
  traceFrame: TRACE_FRAME,
  interpreterFrame: completeFrame(0n),
  findVm,
  agentCode,
  returnOf: (guest) => ({ address: guest.returnAddress(), sp: guest.register('sp') + 8n }),
  takeExit,
  skipTrace,
  replaceWait,
};

function findVm(target: Target, caller: bigint, module: Module): VmCode | undefined {
  const code = readBuffer(target, caller, SEARCHED.caller);
  for (let offset = 0; offset + CALL_LENGTH <= code.length; offset++) {
    if (code[offset] !== CALL && code[offset] !== JUMP) continue;
    const callee = caller + BigInt(offset + CALL_LENGTH + code.readInt32LE(offset + 1));
    const entry = holds(module, callee) ? attempt(() => readBuffer(target, callee, SEARCHED.entry)) : undefined;
    if (!entry || findAll(SIGNATURES.prologue, entry, callee).length === 0) continue;
    const start = callee - REACH > module.start ? callee - REACH : module.start;
    const vm = attempt(() => new X86VmCode(readBuffer(target, start, Number(callee + REACH - start)), start));
    if (vm) return vm;
  }
  return undefined;
}
