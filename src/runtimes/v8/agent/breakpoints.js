/** The user's breakpoints in V8, with their conditions and log messages. */
'use strict';

/**
 * V8 tests a condition a hundred times faster without a pause, but then has no time limit for it.
 * So the first tests are made in a pause.
 */
const TESTS_WITH_LIMIT = 20;
/** A pause also tells the agent whether the debugger is still there. */
const TESTS_BETWEEN_PAUSES = 20_000;

exports.Breakpoints = class {
  #inspector;
  #evaluator;
  #hubSource;
  /** By the user's id. */
  #wanted = new Map();
  /** By the inspector's id: the user's ids. V8 takes one breakpoint for a place. */
  #placed = new Map();
  /** Those whose condition V8 has just found true. */
  #passed = new Set();

  constructor(inspector, evaluator, hubSource) {
    this.#inspector = inspector;
    this.#evaluator = evaluator;
    this.#hubSource = hubSource;
  }

  /** Removes the breakpoints that are not in the list. `place` sets the new ones. */
  want(breakpoints) {
    const before = this.#wanted;
    this.#wanted = new Map(breakpoints.map((one) => [one.id, before.get(one.id) ?? { ...one, tests: 0 }]));
    for (const [breakpointId, place] of this.#placed) {
      place.ids = place.ids.filter((id) => this.#wanted.has(id));
      if (place.ids.length > 0) continue;
      this.#inspector.tryPost('Debugger.removeBreakpoint', { breakpointId });
      this.#placed.delete(breakpointId);
    }
  }

  /** Gives the position that V8 has chosen, or `undefined` if no code follows. */
  place({ id, script, line, column }) {
    const key = `${script}:${line}:${column}`;
    const [sharedId, shared] = [...this.#placed].find(([, place]) => place.key === key) ?? [];
    if (shared) {
      this.#inspector.tryPost('Debugger.removeBreakpoint', { breakpointId: sharedId });
      this.#placed.delete(sharedId);
    }
    const ids = [...(shared?.ids ?? []), id];
    const hub = this.#hubSource;
    // Whatever goes wrong here makes V8 pause, and `hitsAt` then decides.
    const test = `try { eval(${hub}.condition(${id})) && ${hub}.pass(${id}) } catch { true }`;
    const set = this.#inspector.tryPost('Debugger.setBreakpoint', {
      location: { scriptId: script, lineNumber: line, columnNumber: column },
      condition: ids.length === 1 && this.#wanted.get(id).condition ? test : undefined,
    });
    if (!set) return undefined;
    this.#placed.set(set.breakpointId, { key, ids });
    return { line: set.actualLocation.lineNumber, column: set.actualLocation.columnNumber };
  }

  /** For V8's own test. It throws if the test is to be made in a pause. */
  condition(id) {
    const breakpoint = this.#wanted.get(id);
    const turn = breakpoint.tests++;
    if (turn < TESTS_WITH_LIMIT || turn % TESTS_BETWEEN_PAUSES === 0) throw undefined;
    return breakpoint.condition;
  }

  pass(id) {
    this.#passed.add(id);
    return true;
  }

  hitsAt(frame, breakpointIds) {
    const ids = breakpointIds.flatMap((breakpointId) => this.#placed.get(breakpointId)?.ids ?? []);
    const hits = [...new Set(ids)].flatMap((id) => this.#hit(frame, this.#wanted.get(id)) ?? []);
    this.#passed.clear();
    return hits;
  }

  #hit(frame, breakpoint) {
    const { id, condition, logged } = breakpoint;
    try {
      if (condition && !this.#passed.has(id) && !this.#evaluator.holds(frame, condition)) return undefined;
    } catch (error) {
      breakpoint.tests = 0;
      return { id, isChecked: true, error: error.message };
    }
    return { id, isChecked: true, logged: logged?.map((expression) => this.#evaluator.logText(frame, expression)) };
  }
};
