/** Maps the VM's machine code on AArch64 by its signatures, and answers from that map. */
import { ensure, type Target } from '../../../../api';
import { accessOf, additionOf, branchOf, INSTRUCTION, resultOf } from '../../../aarch64';
import type { DispatchOffsets, FrameShape, HookState, Range, ReturnRegisters, Start, VmCode } from '../processor';
import { EMPTY_FRAME, INTERPRETER_FRAME, NO_FRAME, prologueFrame, TRACE_FRAME } from './frames';
import { findAll, SIGNATURES, SIGNATURES_VERSION, type Run } from './signatures';
import { followStub } from './stubs';

type Signature = keyof typeof SIGNATURES;
type Shape = FrameShape | 'leaving a trace';

/** Where the innermost Lua frame is while a call or a return has the base's register and the pc's at odds. */
interface Detour {
  base: string;
  plus?: bigint;
  /** What the pc's register holds: the pc of the frame at the base, its link, or neither while the link is in the stack. */
  holds: 'pc' | 'link' | 'nothing';
}

const PC = 21;
/** A branch lies at most so many instructions before the fetch that it leads to. */
const MAX_BRANCH_LEAD = 4;
const LINK_AT_BASE: Detour = { base: 'x19', holds: 'link' };

/** Instructions go by their index in the code that was read. Its constructor throws `DamagedError` for a VM that is built in another way. */
export class Aarch64VmCode implements VmCode {
  readonly version = SIGNATURES_VERSION;
  readonly range: Range;
  readonly offsets: DispatchOffsets;
  readonly helpers: Range;
  readonly ffiCall: Range;
  readonly traceExits: VmCode['traceExits'];
  readonly hooks?: HookState;
  private readonly callbackEntry: bigint;
  private readonly found = new Map<Signature, Run[]>();
  /** Wherever the frame is not the usual one. */
  private readonly shapes = new Map<bigint, Shape>();
  private readonly detours = new Map<bigint, Detour>();
  private readonly beforeFetch = new Map<bigint, true>();
  private readonly returned = new Map<bigint, true>();

  constructor(
    private readonly words: Uint32Array,
    private readonly address: bigint,
  ) {
    const exit = this.next('exitHandler');
    const leave = this.next('leaveTrace', exit.start);
    const callback = this.next('prologue', leave.end);
    const ffiCall = this.next('ffiCall', callback.end);
    this.range = this.between(this.next('start').start, ffiCall.start);
    this.ffiCall = this.between(ffiCall.start, this.next('ffiReturn', ffiCall.start).end);
    this.helpers = this.between(this.next('helpers', leave.end).end, callback.start);
    this.callbackEntry = this.at(callback.start);
    this.traceExits = { failed: this.at(exit.start), ended: this.at(leave.end) };

    const state = this.next('readTraceState', exit.start);
    const offsetIn = (index: number): bigint => BigInt(accessOf(this.word(index))?.offset ?? 0);
    this.offsets = {
      global: 0n,
      vmState: offsetIn(state.end - 1),
      runningState: offsetIn(state.start),
      traceBase: offsetIn(state.start + 2),
      traces: offsetIn(this.next('findTrace').start),
      handlers: offsetIn(this.next('dispatch').end - 1),
      plainHandlers: offsetIn(this.next('redispatch').end - 1),
    };
    const [callHooks] = this.all('callHooks');
    if (callHooks) {
      const [call, count] = [callHooks.end - 1, offsetIn(callHooks.start + 1)];
      const dispatcher = this.at(call) + BigInt(branchOf(this.word(call))?.distance ?? 0);
      this.hooks = { mask: offsetIn(callHooks.start), count, function: count + 8n, dispatcher };
    }

    this.mark(this.shapes, exit.start, leave.end, 'leaving a trace');
    this.mark(this.beforeFetch, leave.end, this.next('fetch', leave.end).end, true);
    this.mapFrames();
    this.mapBranches();
    this.mapCalls();
    this.mapReturns();
  }

  frameAt(pc: bigint): Shape {
    return this.shapes.get(pc) ?? INTERPRETER_FRAME;
  }

  frameAtStub(target: Target, pc: bigint): Shape | undefined {
    const destination = followStub(target, pc, this.range);
    // A failed guard of a trace branches to the one kind of stub, and C calls the other as an FFI callback.
    if (destination === this.traceExits.failed) return 'leaving a trace';
    return destination === this.callbackEntry ? NO_FRAME : undefined;
  }

  /** A trace that ends in the interpreter has given up its own frame by then. */
  hasLoadedBase(): boolean {
    return false;
  }

  isBeforeFetch(pc: bigint): boolean {
    return this.beforeFetch.has(pc);
  }

  isCalling(pc: bigint): boolean {
    return this.detours.get(pc) === LINK_AT_BASE;
  }

  hasReturned(pc: bigint): boolean {
    return this.returned.has(pc);
  }

  startInReturn(pc: bigint, { link, other }: ReturnRegisters): Start | undefined {
    const detour = this.detours.get(pc);
    const held = detour && other(detour.base);
    if (!detour || held === undefined) return undefined;
    const base = held + (detour.plus ?? 0n);
    return detour.holds === 'pc'
      ? { base, pc: link }
      : { base, link: detour.holds === 'link' ? link : undefined, skip: true };
  }

  private mapFrames(): void {
    const { shapes } = this;
    const dispatch = this.next('checkCallee').start;
    for (const { start, end } of this.all('prologue')) {
      for (let index = start; index < end; index++) shapes.set(this.at(index), prologueFrame(index - start));
      this.mark(shapes, end, Math.min(this.nextJump(end) + 1, end < dispatch ? dispatch : Infinity), EMPTY_FRAME);
    }
    const toC = this.next('returnToC');
    this.mark(shapes, toC.start, this.next('returnToCEnd', toC.end).end, EMPTY_FRAME);
    shapes.set(this.at(this.next('epilogue').end - 1), NO_FRAME);
    shapes.set(this.at(this.next('enterTrace').end - 1), TRACE_FRAME);
  }

  private mapBranches(): void {
    const intoTrace = new Set(this.all('loadTraceNumber').map(({ start }) => start));
    for (const { start: fetch } of this.all('fetch')) {
      this.beforeFetch.set(this.at(fetch), true);
      for (let index = fetch - 1; index >= fetch - MAX_BRANCH_LEAD && !intoTrace.has(index); index--) {
        if (branchOf(this.word(index)) && !this.leadsOn(index)) break;
        if (this.movesPc(index)) this.mark(this.beforeFetch, index + 1, fetch, true);
      }
    }
    // A case that is out of line moves the pc, and jumps back to the fetch.
    for (let index = 1; index < this.words.length; index++) {
      const { kind, distance = 0 } = branchOf(this.word(index)) ?? {};
      if (kind === 'jump' && this.movesPc(index - 1) && this.isBeforeFetch(this.at(index + distance / 4)))
        this.beforeFetch.set(this.at(index), true);
    }
  }

  private mapCalls(): void {
    const { detours } = this;
    for (const { start } of this.all('loadCalleePc')) detours.set(this.at(start), { base: 'x19', holds: 'nothing' });
    for (const { end } of this.all('parkBase')) {
      const stored = this.all('storeLink').find(({ start }) => start >= end);
      const last = Math.min(this.nextJump(end), stored?.start ?? Infinity);
      this.mark(detours, end, last + 1, { base: 'x17', holds: 'pc' });
    }
    const check = this.next('checkCallee');
    this.mark(detours, check.start, check.end, LINK_AT_BASE);
    for (const { start } of this.all('storeLink')) detours.set(this.at(start), LINK_AT_BASE);
    for (const { end } of this.all('callIndexer')) {
      const linked = this.next('makeIndexerLink', end).end;
      this.mark(detours, end, linked, { base: 'x9', plus: 2n, holds: 'pc' });
      this.mark(detours, linked, this.nextJump(linked) + 1, LINK_AT_BASE);
    }
    const operator = this.next('callOperator');
    this.mark(detours, operator.start + 1, operator.end, { base: 'x0', holds: 'link' });
  }

  private mapReturns(): void {
    const { detours, returned } = this;
    const many = this.next('returnMany');
    const lowered = this.next('returnManyEnd', many.end).end;
    const dispatch = this.nextJump(lowered);
    const keptBase: Detour = { base: 'x2', plus: 16n, holds: 'link' };
    this.mark(detours, many.start, many.end, LINK_AT_BASE);
    this.mark(detours, many.end, lowered, keptBase);
    this.mark(returned, lowered, dispatch + 1, true);
    // After the dispatch comes the loop that fills up missing results.
    this.mark(detours, dispatch + 1, this.nextJump(dispatch + 1) + 1, keptBase);
    for (const { end } of this.all('returnFew'))
      this.mark(returned, end, this.nextJump(this.nextJump(end) + 1) + 1, true);

    const toPcall = this.next('returnToPcall');
    this.mark(detours, toPcall.start + 1, toPcall.end, { base: 'x17', holds: 'link' });
    const fromMetamethod = this.next('returnFromMetamethod');
    this.mark(detours, fromMetamethod.start + 1, fromMetamethod.end, { base: 'x3', holds: 'link' });
  }

  /** To a branch's target. Adding 4 to it only passes the jump that follows a comparison. */
  private movesPc(index: number): boolean {
    const word = this.word(index);
    return resultOf(word) === PC && additionOf(word)?.from !== PC;
  }

  private leadsOn(index: number): boolean {
    return branchOf(this.word(index))?.kind === 'conditional';
  }

  /** The first instruction from there that branches whatever the flags are. */
  private nextJump(from: number): number {
    let index = from;
    while (!branchOf(this.word(index)) || this.leadsOn(index)) index++;
    return index;
  }

  private all(name: Signature): Run[] {
    const runs = this.found.get(name) ?? findAll(SIGNATURES[name], this.words);
    this.found.set(name, runs);
    return runs;
  }

  private next(name: Signature, from = 0): Run {
    const run = this.all(name).find(({ start }) => start >= from);
    ensure(run !== undefined);
    return run;
  }

  private word(index: number): number {
    const word = this.words[index];
    ensure(word !== undefined);
    return word;
  }

  private at(index: number): bigint {
    return this.address + BigInt(index) * INSTRUCTION;
  }

  private between(start: number, end: number): Range {
    return { start: this.at(start), end: this.at(end) };
  }

  private mark<T>(map: Map<bigint, T>, start: number, end: number, value: T): void {
    for (let index = start; index < end; index++) map.set(this.at(index), value);
  }
}
