/** LuaJIT on AArch64: its registers, and the search for its VM, to which no exported symbol points. */
import { attempt, type Module, type Target } from '../../../../api';
import { branchOf } from '../../../aarch64';
import { holds, type Processor, type VmCode } from '../processor';
import { agentCode } from './agent-code';
import { CFRAME, INTERPRETER_FRAME, TRACE_FRAME } from './frames';
import { findAll, SIGNATURES } from './signatures';
import { skipTrace, takeExit } from './trace-exits';
import { Aarch64VmCode } from './vm-code';
import { replaceWait } from './waits';

/** How many bytes are searched, of a function that calls the VM and of the entry that it calls. */
const SEARCHED = { caller: 512n, entry: 48n };
/** The VM takes about 16 KiB, and its entries lie near the middle. */
const REACH = 12n * 1024n;

export const aarch64: Processor = {
  // The global state lies at a fixed distance from the dispatch table, and the base survives a call where it is.
  registers: { base: 'x19', pc: 'x21', dispatch: 'x22', parkedBase: 'x19', exitingState: 'x23' },
  cframe: CFRAME,
  framePointer: { register: 'x29', offset: 192n },
  traceFrame: TRACE_FRAME,
  interpreterFrame: INTERPRETER_FRAME,
  findVm,
  maxPageSize: 64 * 1024,
  systemCalls: { openat: 56, read: 63, close: 57 },
  agentCode,
  returnOf: (guest) => ({ address: guest.returnAddress(), sp: guest.register('sp') }),
  takeExit,
  skipTrace,
  replaceWait,
};

function findVm(target: Target, caller: bigint, module: Module): VmCode | undefined {
  const read = (start: bigint, end: bigint): Uint32Array =>
    new Uint32Array(Uint8Array.from(target.readMemory(start, Number(end - start))).buffer);
  for (const [index, word] of read(caller, caller + SEARCHED.caller).entries()) {
    const { kind, distance } = branchOf(word) ?? {};
    if (distance === undefined || kind === 'conditional') continue;
    const callee = caller + BigInt(index * 4 + distance);
    const entry = holds(module, callee) ? attempt(() => read(callee, callee + SEARCHED.entry)) : undefined;
    if (!entry || findAll(SIGNATURES.prologue, entry).length === 0) continue;
    const start = callee - REACH > module.start ? callee - REACH : module.start & ~3n;
    const vm = attempt(() => new Aarch64VmCode(read(start, callee + REACH), start));
    if (vm) return vm;
  }
  return undefined;
}
