/** Maps the VM's machine code on x86-64 by its signatures, and answers from that map. */
import { ensure, type Target } from '../../../../api';
import type { Layout } from '../../versions';
import {
  holds,
  type DispatchOffsets,
  type FrameShape,
  type HookState,
  type Range,
  type ReturnRegisters,
  type Start,
  type VmCode,
} from '../processor';
import { completeFrame, partialFrame, TRACE_FRAME } from './frames';
import { findAll, SIGNATURES, SIGNATURES_VERSION, type Match } from './signatures';
import { followStub } from './stubs';

type Signature = keyof typeof SIGNATURES;

/** A branch lies at most this far before the fetch that it leads to. */
const MAX_BRANCH_LEAD = 48n;
const USUAL_FRAME = completeFrame(0n);

/** Its constructor throws `DamagedError` for a VM that is built in another way. */
export class X86VmCode implements VmCode {
  readonly version = SIGNATURES_VERSION;
  readonly range: Range;
  readonly offsets: DispatchOffsets;
  readonly helpers: Range;
  readonly ffiCall: Range;
  readonly traceExits: VmCode['traceExits'];
  readonly hooks?: HookState;
  private readonly callbackEntry: bigint;
  /** By pc, wherever the frame is not the usual one. */
  private readonly shapes = new Map<bigint, FrameShape>();
  /** From a trace's exit until the interpreter's registers are set again. */
  private readonly exitHandler: Range;
  /** From there until the stack pointer is the interpreter's. */
  private readonly leavingTrace: Range;
  private readonly beforeFetch: Range[];
  private readonly calling: Range[];
  private readonly returned: Range[];
  /** The three ways back to a caller that is no Lua call, each of which takes the link apart in its own way. */
  private readonly returns: Record<'testLink' | 'toC' | 'toPcall' | 'fromMetamethod', Match>;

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
    this.traceExits = { failed: exit.start, ended: leave.start };
    this.helpers = { start: next('helpers', leave.start).end - 1n, end: callback.start };

    const traceState = next('readTraceState', exit.start);
    this.offsets = {
      global: -nth(callback.operands, 0),
      vmState: nth(next('readTraceNumber', exit.start).operands, 0),
      runningState: nth(traceState.operands, 0),
      traceBase: nth(traceState.operands, 1),
      traces: nth(next('findTrace').operands, 0),
      handlers: 0n,
      plainHandlers: nth(next('redispatch').operands, 0),
    };

    this.hooks = inVm('callHooks').map(hookStateOf)[0];

    const { shapes } = this;
    for (const { at } of inVm('prologue')) at.forEach((pc, index) => shapes.set(pc, partialFrame(index)));
    callback.at.slice(0, -1).forEach((pc, index) => shapes.set(pc, partialFrame(index + 1)));
    for (const { at } of inVm('epilogue')) at.slice(1).forEach((pc, index) => shapes.set(pc, partialFrame(4 - index)));
    for (const pc of [next('collectStart').start, nth(next('collectEnd').at, 2)]) shapes.set(pc, completeFrame(1n));
    for (const pc of next('enterTrace').at.slice(1)) shapes.set(pc, completeFrame(2n));
    shapes.set(leave.start, TRACE_FRAME);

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

  frameAt(pc: bigint): FrameShape | 'leaving a trace' {
    const isLeaving = holds(this.exitHandler, pc) || (holds(this.leavingTrace, pc) && pc !== this.leavingTrace.start);
    return isLeaving ? 'leaving a trace' : (this.shapes.get(pc) ?? USUAL_FRAME);
  }

  frameAtStub(target: Target, pc: bigint): FrameShape | 'leaving a trace' | undefined {
    const stub = followStub(target, pc);
    // A failed guard of a trace jumps to the one kind of stub, and C calls the other as an FFI callback.
    if (stub?.destination === this.exitHandler.start) return 'leaving a trace';
    return stub?.destination === this.callbackEntry ? partialFrame(stub.willPushRbp ? 0 : 1) : undefined;
  }

  hasLoadedBase(pc: bigint): boolean {
    return holds(this.leavingTrace, pc);
  }

  isBeforeFetch(pc: bigint): boolean {
    return this.beforeFetch.some((range) => holds(range, pc));
  }

  isCalling(pc: bigint): boolean {
    return this.calling.some((range) => holds(range, pc));
  }

  hasReturned(pc: bigint): boolean {
    return this.returned.some((range) => holds(range, pc));
  }

  startInReturn(pc: bigint, { link, base, parkedBase }: ReturnRegisters, layout: Layout): Start | undefined {
    const { toC, fromMetamethod, toPcall, testLink } = this.returns;
    const distance = link & ~layout.link.mask;
    if (holds(toC, pc)) {
      const baseByInstruction = [base - distance, base - distance, BigInt.asUintN(64, -link)];
      return { base: baseByInstruction[toC.at.indexOf(pc)] ?? link };
    }
    if (holds(fromMetamethod, pc)) {
      const isParked = fromMetamethod.at.indexOf(pc) > 2;
      return { base: isParked ? parkedBase : base, link: distance | layout.link.continuation, skip: true };
    }
    if (pc === toPcall.at.at(-1)) return { base, link: distance | layout.link.pcall, skip: true };
    const isFlipped = holds(toPcall, pc) || testLink.at.indexOf(pc) > 0;
    return isFlipped ? { base, link: link ^ 1n, skip: true } : undefined;
  }
}

function hookStateOf({ operands, end }: Match): HookState {
  const count = nth(operands, 1);
  return { mask: nth(operands, 0), count, function: count + 8n, dispatcher: end + nth(operands, 2) };
}

function nth(list: bigint[], index: number): bigint {
  const item = list[index];
  ensure(item !== undefined);
  return item;
}
