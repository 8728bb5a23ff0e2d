/**
 * Tells which calls each native frame of the interpreter runs. Counting those frames would go wrong as a call begins or
 * ends, after an error, and among coroutines. So each is asked: it holds its thread and its call, in registers or slots.
 */
import { attempt, type Frame, type Gap, type NativeFrame, type Pairing } from '../../../api';
import { readBuffer } from '../../arrays';
import { describeCall, type LuaCall } from '../describe';
import type { Lua } from '../detect';
import { isInterpreter, isLuasOwn, isPlumbing, isResume } from '../native-frames';
import { NOT_STARTED } from '../values/prototype';
import { STATUS } from '../versions';
import type { Call } from './calls';
import { PendingCalls } from './pending-calls';
import { placeOf, type Interpreter } from './position';
import { globalOf, isState, protectedCallsOf, statusOf } from './states';

type Rows = Generator<LuaCall | Gap, void>;

/** Of the interpreter's frame. Without optimisation it is much larger, and has its arguments at the low end. */
const MAX_SLOT_BYTES = 8192n;
/** How many calls may lie above a frame's own: C's, and those that an error has just unwound. */
const MAX_CALLS_ABOVE = 250;
/** `lua_resume` keeps its record for errors in a callee's frame, no further below its own. */
const RESUME_REACH = 1024n;
const FAR = 1n << 64n;

export class LuaPairing implements Pairing {
  private readonly threads = new Map<bigint, PendingCalls>();
  private latest?: PendingCalls;
  private followsInterrupted = false;

  constructor(private readonly lua: Lua) {}

  callsAt(native: NativeFrame): Iterable<LuaCall | Gap> {
    const { frame, interrupted } = native;
    if (frame.kind === 'inline' || frame.kind === 'tailcall') return [];
    const isNearTop = interrupted || this.followsInterrupted;
    this.followsInterrupted = interrupted;
    if (isInterpreter(this.lua, frame)) return this.atInterpreter(native, isNearTop);
    return isResume(this.lua, frame) ? this.atResume(native) : [];
  }

  /** The native stack has ended early if a protected call lies beyond it. */
  callsBeyond(last: Frame): Iterable<LuaCall | Gap> {
    const { lua, latest } = this;
    const outermost = latest && attempt(() => protectedCallsOf(lua, latest.state).at(-1));
    return latest && outermost !== undefined && outermost > last.sp ? this.rest(latest) : [];
  }

  /** At the end of the stack: whether a thread on it has Lua calls that no native frame has claimed. */
  hasUnclaimedCalls(): boolean {
    return [...this.threads.values()].some((one) => one.lastRun && one.find(MAX_CALLS_ABOVE, () => true) !== undefined);
  }

  isPlumbing(frame: Frame): boolean {
    return isPlumbing(this.lua, frame);
  }

  private *atInterpreter(native: NativeFrame, isNearTop: boolean): Rows {
    const [registers, slots] = [this.registersOf(native.frame), this.slotsOf(native)];
    const interpreter = { registers, slots, interrupted: native.interrupted, isNearTop };
    const threads = [registers, slots].flatMap((words) => this.threadsIn(words, native.frame));
    const found = this.match([...new Set(threads)], interpreter);
    if (found === 'nothing') return;
    if (!found) {
      const damaged = threads.find((thread) => thread.isDamaged);
      return yield* damaged ? this.damage(damaged, isNearTop) : ['unknown' as const];
    }
    const [thread, index] = found;
    this.latest = thread;
    this.lua.seen.globals.add(globalOf(this.lua, thread.state));
    yield* this.above(thread, index);
    yield* this.run(thread, interpreter);
    // Lua's own C functions come at once. One of the user's is there as a native frame, and so must come first.
    while (this.isOwnCFunction(thread.peek())) yield* this.next(thread);
    if (!thread.peek()) yield* this.damage(thread, isNearTop);
  }

  /** The frame's thread, and the index of one of the calls that it runs. */
  private match(threads: PendingCalls[], interpreter: Interpreter): [PendingCalls, number] | 'nothing' | undefined {
    const { registers, slots, interrupted, isNearTop } = interpreter;
    const [first] = threads;
    const top = first?.peek();
    const takeTop = (): [PendingCalls, number] | 'nothing' =>
      first && top?.isTop && top.isLua ? [first, 0] : 'nothing';
    // In a prologue or an epilogue, the registers are a caller's.
    if (interrupted) return first?.isDamaged ? undefined : takeTop();
    if (isNearTop && top?.isTop && top.isLua && top.position !== NOT_STARTED) return takeTop();

    // Slots come second, since some hold what the frame has saved for its callers.
    for (const words of [registers, slots]) {
      for (const thread of threads) {
        const index = thread.find(MAX_CALLS_ABOVE, (call) => thread.isHeld(call, words));
        if (index !== undefined) return [thread, index];
      }
      if (first?.lastRun && first.isHeld(first.lastRun, words)) return 'nothing';
      if (first?.holdsReturned(words)) return takeTop();
    }
    return isNearTop && !first?.isDamaged ? takeTop() : undefined;
  }

  /** The calls above the run that holds the call with that index. No frame of the interpreter has claimed them. */
  private *above(thread: PendingCalls, index: number): Rows {
    let count = index;
    for (let inner; (inner = thread.peek(count - 1))?.isLua && !thread.beginsRun(inner, thread.peek(count));) count--;
    const calls = Array.from({ length: count }, (_, at) => thread.peek(at));
    // The rows of what a C function of the user's has called would lie below that function's own.
    const misplaced = calls.findLastIndex((call) => call?.function?.code !== undefined && !this.isOwnCFunction(call));
    const isShown = (call: Call | undefined, at: number): boolean => at >= misplaced && call?.function !== undefined;
    if (calls.some((call, at) => !isShown(call, at) && call?.isLua && call.position !== NOT_STARTED)) yield 'unknown';
    for (const [at, call] of calls.entries()) {
      if (isShown(call, at)) yield* this.next(thread);
      else thread.take();
    }
  }

  private *run(thread: PendingCalls, interpreter: Interpreter): Rows {
    thread.lastRun = thread.peek();
    for (let call; (call = thread.take());) {
      const caller = thread.peek();
      if (call.function)
        yield* describeCall(this.lua, call, caller, { place: placeOf(this.lua, call, caller, interpreter) });
      else if (!call.isTop) yield 'damaged';
      else if (!interpreter.isNearTop) yield 'unknown';
      if (thread.beginsRun(call, caller)) return;
    }
  }

  /** A yield has ended the native frames of a coroutine's outer calls, and they get none until they go on. */
  private *atResume(native: NativeFrame): Rows {
    const { frame, caller } = native;
    const isResumedHere = ({ state }: PendingCalls): boolean => {
      const outermost = attempt(() => protectedCallsOf(this.lua, state).at(-1));
      return outermost !== undefined && outermost >= frame.sp - RESUME_REACH && outermost < (caller ?? frame).sp;
    };
    const thread = this.threadsIn([...this.registersOf(frame), ...this.slotsOf(native)], frame).find(isResumedHere);
    if (thread) yield* this.rest(thread);
  }

  private *rest(thread: PendingCalls): Rows {
    while (thread.peek()) yield* this.next(thread);
    yield* this.damage(thread, false);
  }

  private next(thread: PendingCalls): LuaCall[] {
    const call = thread.take();
    return call ? describeCall(this.lua, call, thread.peek()) : [];
  }

  /** It is told once. Near the top, the cause is rather a tail call or a stack that is being moved. */
  private *damage(thread: PendingCalls, isNearTop: boolean): Rows {
    if (thread.isDamaged) yield isNearTop ? 'unknown' : 'damaged';
    thread.isDamaged = false;
  }

  private isOwnCFunction(call: Call | undefined): boolean {
    const code = call?.function?.code;
    return code !== undefined && isLuasOwn(this.lua, code);
  }

  /** Those that may be running, by how near their innermost protected call lies to a frame. */
  private threadsIn(words: bigint[], { sp }: Frame): PendingCalls[] {
    const { lua } = this;
    const found = [...new Set(words)].flatMap((state) => {
      if (!this.threads.has(state) && !isState(lua, state)) return [];
      const jumps = attempt(() => protectedCallsOf(lua, state)) ?? [];
      if (jumps.length === 0 && statusOf(lua, state) !== STATUS.ok) return [];
      const thread = this.threads.get(state) ?? new PendingCalls(lua, state);
      this.threads.set(state, thread);
      return { thread, jump: jumps.find((jump) => jump >= sp) ?? FAR };
    });
    return found.sort((a, b) => Number(a.jump - b.jump)).map(({ thread }) => thread);
  }

  private registersOf(frame: Frame): bigint[] {
    return this.lua.processor.calleeSaved.flatMap((name) => frame.register(name) ?? []);
  }

  private slotsOf({ frame, caller }: NativeFrame): bigint[] {
    const size = caller && caller.sp > frame.sp ? caller.sp - frame.sp : 0n;
    const length = Number(size < MAX_SLOT_BYTES ? size : MAX_SLOT_BYTES);
    const bytes = attempt(() => readBuffer(this.lua.target, frame.sp, length));
    return bytes ? Array.from({ length: length >> 3 }, (_, index) => bytes.readBigUInt64LE(8 * index)) : [];
  }
}
