/** Stops busy.php at any instruction, and holds each stack against those that debug_backtrace() has seen in it. */
import { readFileSync } from 'node:fs';
import type { DebugProtocol as DAP } from '@vscode/debugprotocol';
import { Client } from '../../support/client';
import { fixture } from '../../support/files';
import { randomDelays } from '../../support/pauses';
import type { Tier } from '../../versions/runtimes/php';
import { callsOf, isPhp, isRooted, labelsOf, type Build } from './support';

export type Verdict = 'exact' | 'line marked' | 'incomplete' | 'false';
export type Tally = Record<Verdict, number> & { inJitCode: number };

const LINES = readFileSync(fixture('php/busy.php'), 'utf8').split('\n');
/** Loops run over what these create, without the script naming them. */
const IMPLICIT: Record<string, string> = { 'Exception->__construct': 'new Exception' };
/** Those that native code calls, so that each is the outermost call of a run of the interpreter's loop. */
const CALLED_BY_NATIVE = /^(\{main\}|callback|pulse|Counter->__destruct)$/;

const nameOf = (call: string) => call.split(' ')[0];
const lineOf = (call: string) => Number(call.split(':').at(-1));

/** Whether a line is part of a function, by the fixture's layout: its braces are indented as its head is. */
function isLineOf(name: string, line: number) {
  if (name === '{main}')
    return !/^ {8}/.test(LINES[line - 1] ?? '') && line > LINES.indexOf('$counter = new Counter();');
  const head = LINES.findIndex((text) => text.includes(`function ${name.replace(/^.*->/, '')}(`));
  const end = LINES.indexOf(`${/^ */.exec(LINES[head] ?? '')![0]}}`, head);
  return head >= 0 && line > head && line <= end + 1;
}

export class Judge {
  readonly tally: Tally = { exact: 0, 'line marked': 0, incomplete: 0, false: 0, inJitCode: 0 };
  /** Each stack, and each of its outer parts, without the line of the innermost call. */
  private readonly possible: Set<string>;

  constructor(seen: string[][]) {
    const parts = seen.flatMap((stack) => stack.map((call, level) => [nameOf(call), ...stack.slice(level + 1)].join()));
    this.possible = new Set(parts);
  }

  add(stack: DAP.StackFrame[]) {
    const verdict = this.verdictOn(stack);
    this.tally[verdict]++;
    if (stack.some(({ name }) => name === 'PHP JIT code')) this.tally.inJitCode++;
    if (verdict === 'false' || verdict === 'incomplete')
      console.log(
        verdict,
        stack.map((row) => `${row.name}:${row.source?.path ? row.line : row.instructionPointerReference}`).join(' < '),
      );
  }

  verdictOn(stack: DAP.StackFrame[]): Verdict {
    const all = callsOf(stack);
    const first = all.findIndex((call) => call.includes('.php:'));
    if (first < 0) return all.every((call) => call.startsWith('Fiber')) ? 'incomplete' : 'false';
    const [internals, [top, ...callers]] = [all.slice(0, first), all.slice(first)];
    const isMarked = top.includes('(line uncertain');
    const isCalledThere = (name: string) =>
      LINES[lineOf(top) - 1].includes(IMPLICIT[name] ?? `${name.replace(/^.*(->|::)/, '')}(`);
    if (!isLineOf(nameOf(top), lineOf(top)) || internals.length > 1 || !internals.every(isCalledThere)) return 'false';
    // A generator's function also runs briefly to make the generator, which no statement of it can see.
    const [maker = '', ...outer] = callers;
    const isMaking =
      /^(numbers|delegate)$/.test(nameOf(top)) &&
      LINES[lineOf(maker) - 1]?.includes(`${nameOf(top)}(`) &&
      this.possible.has([nameOf(maker), ...outer].join());
    if (!isMaking && !this.possible.has([nameOf(top), ...callers].join())) {
      // A fiber is cut off from its resumer just before it suspends.
      const start = `${[nameOf(top), ...callers].join()},Fiber->`;
      return [...this.possible].some((one) => one.startsWith(start)) ? 'incomplete' : 'false';
    }
    if (isMisplaced(stack)) return 'false';
    const labels = labelsOf(stack);
    const isWhole = labels.join() === 'Fiber resumed by' || (labels.length === 0 && isRooted(stack));
    if (!isWhole) return 'incomplete';
    return isMarked ? 'line marked' : 'exact';
  }
}

/** Native frames must stand between a callback that is running and the call that has made it. */
function isMisplaced(stack: DAP.StackFrame[]) {
  const end = stack.findIndex(({ presentationHint }) => presentationHint === 'label');
  const rows = end < 0 ? stack : stack.slice(0, end);
  const isCallback = ({ name }: DAP.StackFrame) => CALLED_BY_NATIVE.test(name.slice('[php] '.length));
  return rows.some((row, index) => isPhp(row) && isCallback(row) && rows[index + 1] && isPhp(rows[index + 1]));
}

export async function judgeFor(build: Build) {
  const { launch, report } = build.prepare('busy.php');
  const client = await Client.run(launch);
  await client.event('exited');
  return new Judge(report());
}

/** busy.php, once the JIT has had time to compile it. */
async function warmedUp(build: Build, tier: Tier) {
  const { launch } = build.prepare('busy.php', tier);
  return Client.stoppedAt({ ...launch, env: {} }, { functions: ['native_stop'] });
}

export async function judgePauses(build: Build, tier: Tier, count: number) {
  const [judge, client] = [await judgeFor(build), await warmedUp(build, tier)];
  const delay = randomDelays(1, 8);
  for (let pause = 0; pause < count; pause++) {
    await client.request('continue', { threadId: client.thread });
    await delay();
    await client.move('pause');
    judge.add(await client.stack());
  }
  return { ...judge.tally, problems: await client.problems() };
}

/** Looks at the stack after each instruction, for one round of the program or `most` steps. */
export async function judgeSteps(build: Build, tier: Tier, most: number) {
  const [judge, client] = [await judgeFor(build), await warmedUp(build, tier)];
  await client.move('stepOut');
  await client.move('stepOut');
  let hasWorked = false;
  for (let step = 0; step < most; step++) {
    await client.move('stepIn', { granularity: 'instruction' });
    const stack = await client.stack();
    judge.add(stack);
    const calls = callsOf(stack).map(nameOf);
    if (hasWorked && calls.join() === '{main}') break;
    hasWorked ||= calls.includes('pulse');
  }
  return { ...judge.tally, problems: await client.problems() };
}
