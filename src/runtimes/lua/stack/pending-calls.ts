/**
 * The calls of one Lua thread that have no row yet. They come in runs: each time that C enters the interpreter, it runs
 * one call and all that this makes by call instructions, in one native frame.
 */
import { attempt } from '../../../api';
import type { Lua } from '../detect';
import { pointerAt } from '../values/objects';
import { callsOf, isCalledByInstruction, type Call } from './calls';

export class PendingCalls {
  /** Whether a record could not be read, which hides all beyond it. */
  isDamaged = false;
  /** Of the run that was taken last, its innermost call. */
  lastRun?: Call;
  private readonly ahead: Call[] = [];
  private readonly calls: Iterator<Call, void>;

  constructor(
    private readonly lua: Lua,
    readonly state: bigint,
  ) {
    this.calls = callsOf(lua, state);
  }

  peek(index = 0): Call | undefined {
    if (index < 0) return undefined;
    while (this.ahead.length <= index) {
      const step = attempt(() => this.calls.next());
      this.isDamaged ||= !step;
      if (!step || step.done) return undefined;
      this.ahead.push(step.value);
    }
    return this.ahead[index];
  }

  take(): Call | undefined {
    return this.peek() && this.ahead.shift();
  }

  /** Whether a Lua call is the outermost of its run. */
  beginsRun(call: Call, caller: Call | undefined): boolean {
    if (caller?.isLua && !caller.function) return false;
    return !attempt(() => isCalledByInstruction(this.lua, call, caller));
  }

  /** The index of the first Lua call, among the next `count`, that passes a test. */
  find(count: number, test: (call: Call) => boolean): number | undefined {
    for (let index = 0, call; index < count && (call = this.peek(index)); index++)
      if (call.isLua && test(call)) return index;
    return undefined;
  }

  /** Whether words of the interpreter's native frame show that it runs a call. */
  isHeld(call: Call, words: bigint[]): boolean {
    // Where records are an array, it may move. The interpreter then holds the function and its base instead.
    if (!this.lua.layout.call.size) return words.includes(call.address);
    const marks = [call.function?.address, call.function?.prototype?.constants, call.base];
    return marks.some((mark) => mark && words.includes(mark));
  }

  /** Whether they hold a call that has just returned. */
  holdsReturned(words: bigint[]): boolean {
    const [top, { next }] = [this.peek(), this.lua.layout.call];
    const returned = top?.isTop && next !== undefined ? pointerAt(this.lua, top.address, next) : 0n;
    return returned !== 0n && words.includes(returned);
  }
}
