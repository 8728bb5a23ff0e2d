/** Judges the stacks of Busy.cs, wherever it was stopped, by its source text. */
import { readFileSync } from 'node:fs';
import type { DebugProtocol as DAP } from '@vscode/debugprotocol';
import { DOUBT, isManaged, isShown, PREFIX, reachesRoot, sourceOf } from './dotnet';

const lines = ['', ...readFileSync(sourceOf('Busy.cs'), 'utf8').split('\n')];
const HEADER = /^ {4}(?:\[[^\]]*\] )?(?:public |static )+\w+ (\w+)[(<]/;
const isOurs = ({ name }: DAP.StackFrame) => /^\[dotnet\] (?:Busy|Square|Circle)\./.test(name);
const methodOf = ({ name }: DAP.StackFrame) => /^[^.]*\.(\w+)/.exec(name)?.[1] ?? name;

/** What the program calls of the framework, and what compiled code calls unasked: casts, handles and exceptions. */
const FRAMEWORK = /^(?:Native\.|System\.|Interop\.|Internal\.)/;

/** The lines from a method's header up to the next method's. */
function bodyOf(method: string) {
  const start = lines.findIndex((line) => HEADER.exec(line)?.[1] === method);
  const length = lines.slice(start + 1).findIndex((line) => HEADER.test(line));
  return lines.slice(start, length < 0 ? undefined : start + 1 + length).join('\n');
}

/** What is false in a stack: a line outside its method, or a call that the caller, or with `byLine` its line, does not make. */
export function falsehoodIn(stack: DAP.StackFrame[], byLine = true) {
  const stranger = stack.find(
    (row) => isManaged(row) && !isOurs(row) && !FRAMEWORK.test(row.name.slice(PREFIX.length)),
  );
  if (stranger) return `${stranger.name} is never called`;
  const rows = stack.filter((row) => isShown(row) && isOurs(row));
  for (const [index, row] of rows.entries()) {
    const [method, callee] = [methodOf(row), rows[index - 1]];
    const header = lines.slice(0, row.line + 1).findLast((line) => HEADER.test(line)) ?? '';
    if (HEADER.exec(header)?.[1] !== method) return `${method} has no line ${row.line}`;
    // A filter runs on top of the method that threw.
    if (!callee || (methodOf(callee) === 'Guard' && method === 'Throw')) continue;
    const caller = byLine && !row.name.endsWith(DOUBT) ? lines[row.line] : bodyOf(method);
    if (!caller.includes(`${methodOf(callee)}(`))
      return `${method} does not call ${methodOf(callee)} at line ${row.line}`;
  }
  return reachesRoot(stack) && methodOf(rows.at(-1) ?? stack[0]) !== 'Main' ? 'Main is missing' : undefined;
}

export class Tally {
  stacks = 0;
  readonly cutShort: string[] = [];
  readonly falsehoods: string[] = [];
  readonly tops = new Set<string>();
  /** Stacks with a caller at another line of its method, where the JIT's own map puts it. */
  misplaced = 0;

  constructor(private readonly isOptimised = false) {}

  add(stack: DAP.StackFrame[]) {
    const text = stack.map(({ name, line, instructionPointerReference: pc }) => `${name}:${line} ${pc}`).join('\n');
    const falsehood = falsehoodIn(stack, !this.isOptimised);
    if (!falsehood && falsehoodIn(stack)) this.misplaced++;
    this.stacks++;
    this.tops.add(stack[0].name);
    const hasGap = stack.some(
      ({ name, presentationHint, moduleId }) => presentationHint === 'label' || (name === '??' && !moduleId),
    );
    if (!reachesRoot(stack) || hasGap) this.cutShort.push(text);
    if (falsehood) this.falsehoods.push(`${falsehood}\n${text}`);
  }

  toString() {
    const { stacks, cutShort, falsehoods, misplaced, tops } = this;
    return `${stacks} stacks, ${cutShort.length} not whole, ${falsehoods.length} false, ${misplaced} with a line off, ${tops.size} innermost functions`;
  }
}
