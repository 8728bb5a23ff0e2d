/** A map of the VM's machine code: what the stack and the registers hold at each of its instructions. */
import { ensure } from '../../api';
import { findAll, SIGNATURES, type Match } from './signatures';

export interface Range {
  start: bigint;
  end: bigint;
}

/** From the dispatch table, which a register points at. */
export interface DispatchOffsets {
  global: bigint;
  /** Inside a trace, its number. */
  vmState: bigint;
  runningState: bigint;
  /** Null outside traces. */
  traceBase: bigint;
  traces: bigint;
  plainHandlers: bigint;
}

type Signature = keyof typeof SIGNATURES;

/** A branch lies at most this far before the fetch that it leads to. */
const MAX_BRANCH_LEAD = 48n;

export const holds = ({ start, end }: Range, pc: bigint): boolean => start <= pc && pc < end;

/** Its constructor throws `Damaged` for a VM that is built in another way. */
export class VmCode {
  readonly range: Range;
  readonly offsets: DispatchOffsets;
  /** Functions that keep the platform's calling convention, and are no entries into the VM. */
  readonly helpers: Range;
  readonly ffiCall: Range;
  readonly callbackEntry: bigint;
  /** Where the frame is being built or taken down: how many registers lie on the stack. */
  readonly pushed = new Map<bigint, number>();
  /** Where the stack pointer is a known distance below the finished frame. */
  readonly below = new Map<bigint, bigint>();
  /** From a trace's exit until the interpreter's registers are set again. */
  readonly exitHandler: Range;
  /** From there until the stack pointer is the interpreter's. */
  readonly leavingTrace: Range;
  /** Where the pc's register points at the next bytecode, not past the current one. */
  readonly beforeFetch: Range[];
  /** Where the base is a callee's already, and the pc's register holds its link. */
  readonly calling: Range[];
  /** Where a return has lowered the base, so that the base and the pc belong together again. */
  readonly returned: Range[];
  /** The three ways back to a caller that is no Lua call, each of which takes the link apart in its own way. */
  readonly returns: Record<'testLink' | 'toC' | 'toPcall' | 'fromMetamethod', Match>;

  constructor(code: Buffer, address: bigint) {
    const found: Partial<Record<Signature, Match[]>> = {};
    const all = (name: Signature): Match[] => (found[name] ??= findAll(SIGNATURES[name], code, address));
    const first = (name: Signature, from = address): Match => {
      const match = all(name).find(({ start }) => start >= from);
      ensure(match !== undefined);
      return match;
    };
    const { start } = first('start');
    const next = (name: Signature, from = start): Match => first(name, from);

    const callback = next('callbackPrologue');
    const ffiCall = next('ffiCall', callback.start);
    this.callbackEntry = callback.start;
    this.range = { start, end: ffiCall.start };
    this.ffiCall = { start: ffiCall.start, end: next('ffiReturn', ffiCall.start).end };
    const inVm = (name: Signature): Match[] => all(name).filter((one) => holds(this.range, one.start));

    const exit = next('exitHandler');
    const leave = next('leaveTrace', exit.start);
    this.exitHandler = { start: exit.start, end: leave.start };
    this.leavingTrace = { start: leave.start, end: leave.end - 1n };
    this.helpers = { start: next('helpers', leave.start).end - 1n, end: callback.start };

    const traceState = next('readTraceState', exit.start);
    this.offsets = {
      global: -nth(callback.operands, 0),
      vmState: nth(next('readTraceNumber', exit.start).operands, 0),
      runningState: nth(traceState.operands, 0),
      traceBase: nth(traceState.operands, 1),
      traces: nth(next('findTrace').operands, 0),
      plainHandlers: nth(next('redispatch').operands, 0),
    };

    for (const { at } of inVm('prologue')) at.forEach((pc, index) => this.pushed.set(pc, index));
    callback.at.slice(0, -1).forEach((pc, index) => this.pushed.set(pc, index + 1));
    for (const { at } of inVm('epilogue')) at.slice(1).forEach((pc, index) => this.pushed.set(pc, 4 - index));
    this.below.set(next('collectStart').start, 8n).set(nth(next('collectEnd').at, 2), 8n);
    for (const pc of next('enterTrace').at.slice(1)) this.below.set(pc, 16n);

    const fetches = inVm('fetch');
    const fetchAfter = (pc: bigint): Match | undefined => fetches.find((fetch) => fetch.start >= pc);
    const intoTrace = new Set(inVm('loadTraceNumber').map((one) => one.start));
    const branches = inVm('branch').flatMap(({ end }) => {
      const fetch = fetchAfter(end);
      return fetch && fetch.start - end <= MAX_BRANCH_LEAD && !intoTrace.has(end) ? { start: end, end: fetch.end } : [];
    });
    const resumed = { start: leave.start, end: next('fetch', leave.start).end };
    this.beforeFetch = [...fetches, ...inVm('fetchHeader'), ...branches, resumed];
    this.calling = inVm('call');
    this.returned = inVm('returnToLua').map(({ end }) => ({ start: end, end: next('dispatch', end).end }));
    const toC = next('returnToC');
    this.returns = {
      testLink: next('testLink'),
      toC: { ...toC, end: next('returnToCEnd', toC.end).end },
      toPcall: next('returnToPcall'),
      fromMetamethod: next('returnFromMetamethod'),
    };
  }
}

function nth(list: bigint[], index: number): bigint {
  const item = list[index];
  ensure(item !== undefined);
  return item;
}
