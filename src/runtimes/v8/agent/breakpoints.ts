/** The user's breakpoints in V8, with their conditions and log messages. */
import type { GuestBreakpoint, GuestHit } from '../../../api';
import type { Place, Position } from '../debugger/messages';
import type { Evaluator } from './evaluator';
import { HUB_SOURCE } from './hub';
import type { CallFrame, Inspector } from './inspector';

/**
 * V8 tests a condition many times faster without a pause, but then has no time limit for it. So one that may hold a
 * call or a loop is tested in a pause.
 */
const MAY_TAKE_LONG = /[^\s(!~&|^=<>?:,+*/%-]\s*\(|[`/]|\.\.\.|\bnew\b/;
/** A pause also tells the agent whether the debugger is still there. */
const TESTS_BETWEEN_PAUSES = 20_000;

interface Breakpoint extends GuestBreakpoint {
  /** How often V8 has asked for its condition. */
  tests: number;
}

export class Breakpoints {
  /** By the user's id. */
  private wanted = new Map<number, Breakpoint>();
  /** By the inspector's id: the user's ids. V8 takes one breakpoint for a place. */
  private readonly placed = new Map<string, { key: string; ids: number[] }>();
  /** Those whose condition V8 has just found true. */
  private readonly passed = new Set<number>();

  constructor(
    private readonly inspector: Inspector,
    private readonly evaluator: Evaluator,
  ) {}

  /** Removes the breakpoints that are not in the list. `place` sets the new ones. */
  want(breakpoints: GuestBreakpoint[]): void {
    const before = this.wanted;
    this.wanted = new Map(breakpoints.map((one) => [one.id, before.get(one.id) ?? { ...one, tests: 0 }]));
    for (const [breakpointId, place] of this.placed) {
      place.ids = place.ids.filter((id) => this.wanted.has(id));
      if (place.ids.length > 0) continue;
      this.inspector.tryPost('Debugger.removeBreakpoint', { breakpointId });
      this.placed.delete(breakpointId);
    }
  }

  /** Gives the position that V8 has chosen, or `undefined` if no code follows. */
  place({ id, script, line, column }: Place): Position | undefined {
    const key = `${script}:${line}:${column}`;
    const [sharedId, shared] = [...this.placed].find(([, place]) => place.key === key) ?? [];
    if (sharedId !== undefined) {
      this.inspector.tryPost('Debugger.removeBreakpoint', { breakpointId: sharedId });
      this.placed.delete(sharedId);
    }
    const ids = [...(shared?.ids ?? []), id];
    const { condition = '' } = this.wanted.get(id) ?? {};
    // Whatever goes wrong here makes V8 pause, and `hitsAt` then decides.
    const test = `try { eval(${HUB_SOURCE}.condition(${id})) && ${HUB_SOURCE}.pass(${id}) } catch { true }`;
    const set = this.inspector.tryPost('Debugger.setBreakpoint', {
      location: { scriptId: script, lineNumber: line, columnNumber: column },
      condition: ids.length === 1 && condition && !MAY_TAKE_LONG.test(condition) ? test : undefined,
    });
    if (!set) return undefined;
    this.placed.set(set.breakpointId, { key, ids });
    return { line: set.actualLocation.lineNumber, column: set.actualLocation.columnNumber ?? 0 };
  }

  /** For V8's own test. It throws if the test is to be made in a pause. */
  condition(id: number): string | undefined {
    const breakpoint = this.wanted.get(id);
    if (!breakpoint || breakpoint.tests++ % TESTS_BETWEEN_PAUSES === 0) throw new Error('to be tested in a pause');
    return breakpoint.condition;
  }

  pass(id: number): boolean {
    this.passed.add(id);
    return true;
  }

  hitsAt(frame: CallFrame, breakpointIds: string[]): GuestHit[] {
    const ids = breakpointIds.flatMap((breakpointId) => this.placed.get(breakpointId)?.ids ?? []);
    const reached = [...new Set(ids)].flatMap((id) => this.wanted.get(id) ?? []);
    const hits = reached.flatMap((breakpoint) => this.hit(frame, breakpoint) ?? []);
    this.passed.clear();
    return hits;
  }

  private hit(frame: CallFrame, breakpoint: Breakpoint): GuestHit | undefined {
    const { id, condition, logged } = breakpoint;
    try {
      if (condition && !this.passed.has(id) && !this.evaluator.holds(frame, condition)) return undefined;
    } catch (error) {
      return { id, isChecked: true, error: (error as Error).message };
    }
    return { id, isChecked: true, logged: logged?.map((expression) => this.evaluator.logText(frame, expression)) };
  }
}
