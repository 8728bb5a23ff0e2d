/** Holds the rows of a stack against the trace that the runtime wrote of itself. */
import { basename } from 'node:path';
import { expect } from 'vitest';
import type { Subject } from './subjects';

/** An element of a fixture's trace.json, innermost first. */
export interface TracedCall {
  /** Null if the runtime knows none. */
  name: string | null;
  file: string;
  line: number;
  /** Some of its variables, as text. */
  variables: Record<string, string>;
  /** The name of the logical thread whose call it is; absent for those of the thread that stops. */
  thread?: string;
}

/** A row, from a live session or from a replay. */
export interface ShownRow {
  name: string;
  path?: string;
  line?: number;
  variables(): Promise<Record<string, string>> | Record<string, string>;
}

export async function expectToMatch(rows: ShownRow[], all: TracedCall[], subject: Subject) {
  const { prefix, fixture, lacksVariables } = subject;
  const trace = all.filter(({ thread }) => thread === undefined);
  const calls = rows.filter(({ name, path }) => name.startsWith(prefix) && path !== undefined);
  // The trace was taken before the fixture called the library function that leads to the stop.
  const traced = calls.slice(calls.findIndex(({ path }) => basename(path!) === fixture));
  const shown = [];
  for (const { name, path, line, variables } of traced)
    shown.push({ name: name.slice(prefix.length), file: basename(path!), line, variables: await variables() });

  expect(shown).toMatchObject(trace.map((call) => ({ ...call, name: call.name ?? expect.any(String) })));
  if (!lacksVariables) expect(trace.flatMap(({ variables }) => Object.keys(variables))).not.toEqual([]);
  const names = rows.map(({ name }) => name);
  expect(reachesRoot(names), `the outermost rows, ${names.slice(-2)}`).toBe(true);
}

/** By the names of a stack's rows. In a stripped program, the caller of the C library's first function has none. */
export function reachesRoot(names: string[]) {
  // Nor have the C library's two functions that start a thread, without its debug symbols.
  if (names.slice(-3).join() === 'ThreadJavaMain,??,??') return true;
  return /(?:^|\n)(?:main|_start|thread_start|\w*clone3?|__libc_start_main\w*\n(?:\?\?|.*\+0x\w+))$/.test(
    names.slice(-2).join('\n'),
  );
}
