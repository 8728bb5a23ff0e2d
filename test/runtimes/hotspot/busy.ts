/** Judges the stacks of Busy.java, wherever it was stopped, by its source text. */
import { readFileSync } from 'node:fs';
import type { DebugProtocol as DAP } from '@vscode/debugprotocol';
import type { Client } from '../../support/client';
import { randomDelays } from '../../support/pauses';
import { site } from '../../support/site';
import { interruptThread } from '../../versions/emulated';
import { interpreted, isJava, reachesRoot, sourceOf } from './java';

export const BUSY_FLAGS = [interpreted('slow*')];
/** A round by which everything is compiled, and which throws an exception and calls back from C. */
export const WARM = '160000';

const lines = ['', ...readFileSync(sourceOf('Busy'), 'utf8').split('\n')];
const methodOf = ({ name }: DAP.StackFrame) => /\.([^. ]+)(?: \(line uncertain\))?$/.exec(name)?.[1] ?? name;
const isOurs = (row: DAP.StackFrame) => row.source?.name === 'Busy.java';

/** What is false in a stack: a line outside its method, or a call that the caller's line does not make. */
export function falsehoodIn(stack: DAP.StackFrame[]) {
  const rows = stack.filter((row) => isJava(row) && row.presentationHint !== 'subtle');
  for (const [index, row] of rows.entries()) {
    const [method, callee] = [methodOf(row), rows[index - 1]];
    if (!isOurs(row)) {
      if (!/^\[java\] (Native|Math|StrictMath|System)\./.test(row.name)) return `${row.name} is never called`;
      if (callee && isOurs(callee) && `${method} ${methodOf(callee)}` !== 'run run') return `${row.name} calls nothing`;
      continue;
    }
    const header = lines.slice(0, row.line + 1).findLast((line) => /^ {2}(public )?static /.test(line))!;
    if (!header.includes(method.startsWith('lambda$') ? '->' : ` ${method}(`))
      return `${method} has no line ${row.line}`;
    if (!callee) continue;
    const called = methodOf(callee).replace(/^lambda\$.*/, 'applyAsInt');
    if (!lines[row.line].includes(`${called}(`)) return `${method} does not call ${called} at line ${row.line}`;
  }
  return reachesRoot(stack) && rows.at(-1)?.name.startsWith('[java] Busy.main') !== true
    ? 'main is missing'
    : undefined;
}

export class Tally {
  stacks = 0;
  uncertain = 0;
  readonly cutShort: string[] = [];
  readonly falsehoods: string[] = [];
  readonly tops = new Set<string>();

  constructor(private readonly judge = falsehoodIn) {}

  add(stack: DAP.StackFrame[]) {
    const text = stack.map(({ name, line, instructionPointerReference: pc }) => `${name}:${line} ${pc}`).join('\n');
    const falsehood = this.judge(stack);
    this.stacks++;
    this.tops.add(stack[0].name);
    if (stack.some(({ name }) => name.endsWith('(line uncertain)'))) this.uncertain++;
    if (!reachesRoot(stack)) this.cutShort.push(text);
    if (falsehood) this.falsehoods.push(`${falsehood}\n${text}`);
  }
}

/** Lets a program that is stopped in its main thread run, and pauses it at random moments. */
export async function pauseRandomly(client: Client, count: number, inspect: (threadId: number) => Promise<void>) {
  const threadId = client.thread;
  await client.breakIn();
  const emulated = site.serve && /Thread (\d+)\.(\d+)/.exec(await client.type('thread'))!.slice(1);
  const delay = randomDelays(2, 22);
  for (let pause = 0; pause < count; pause++) {
    await client.request('continue', { threadId });
    await delay();
    if (emulated) interruptThread(emulated);
    await (emulated ? client.stopped() : client.move('pause', { threadId }));
    await inspect(threadId);
  }
}

/** The native functions from which a step leads into generated code. */
const CALLING_JAVA = ['JavaCalls::call_helper', 'foreign_call_back'];

/** Steps through all generated code from one call of `stop_here` to the next, and runs through the rest. At the address `continuesFrom` it runs on to a breakpoint. */
export async function stepThroughRound(client: Client, tally = new Tally(), continuesFrom?: string) {
  await client.breakIn('stop_here', ...CALLING_JAVA);
  for (let top = await client.top(); ;) {
    const skips = top.moduleId !== undefined && !CALLING_JAVA.some((name) => top.name.startsWith(name));
    if (top.instructionPointerReference === continuesFrom) await client.move('continue');
    else await client.move(skips ? 'stepOut' : 'stepIn', { granularity: 'instruction' });
    const stack = await client.stack();
    [top] = stack;
    if (top.name === 'stop_here') return tally;
    tally.add(stack);
  }
}
