/** Stops busy.rb at any instruction, and holds what is shown against the stacks that Ruby has seen it have. */
import { execFileSync } from 'node:child_process';
import type { DebugProtocol as DAP } from '@vscode/debugprotocol';
import { expect } from 'vitest';
import { Client } from '../../support/client';
import { randomDelays } from '../../support/pauses';
import { nthPrinted, printed } from '../two-runtimes-support';
import { labelsOf, misplacedFunctions, ROOT, rubyLines, type Ruby, type Tier } from './ruby';

const DOUBT = / \(line uncertain[^)]*\)/;
const [EXACT, MARKED] = ['exact', 'right, with the top line marked'];

/** A tracer is told of a C method by its bare name. */
const withoutClass = (line: string) => line.replace(/[A-Z][\w:]*[#.](?=\S+ \S+$)/, '');
const withoutLine = (line: string) => line.replace(/:\d+$/, '');

export function judgeFor(ruby: Ruby) {
  const { program, args } = ruby.launch('busy.rb', 'interpreter', 'record');
  const [seen] = printed<string[][]>(execFileSync(program, args, { encoding: 'utf8' }), 'stacks');
  const tails = seen.flatMap((stack) => stack.map((_, level) => stack.slice(level).map(withoutClass)));
  const exact = new Set(tails.map((stack) => stack.join()));
  const marked = new Set(tails.map(([top, ...rest]) => [withoutLine(top), ...rest].join()));

  return (stack: DAP.StackFrame[]) => {
    const [top = '', ...rest] = rubyLines(stack).map((line) => withoutClass(line.replace(DOUBT, '')));
    const doubts = rubyLines(stack).map((line) => DOUBT.test(line));
    if (labelsOf(stack).length > 0) return 'has a label';
    if (!ROOT.test(stack.at(-1)!.name)) return 'did not reach the root';
    if (stack.some(({ name, moduleId }) => name === '??' && moduleId === undefined)) return 'has unnamed code';
    if (misplacedFunctions(stack).length > 0 || doubts.lastIndexOf(true) > 0) return 'false';
    if (doubts[0]) return marked.has([withoutLine(top), ...rest].join()) ? MARKED : 'false';
    return exact.has([top, ...rest].join()) ? EXACT : 'false';
  };
}

class Tally {
  readonly counts: Record<string, number> = {};
  inGeneratedCode = 0;
  private readonly judge;

  constructor(ruby: Ruby) {
    this.judge = judgeFor(ruby);
  }

  add(stack: DAP.StackFrame[]) {
    const verdict = this.judge(stack);
    const count = (this.counts[verdict] = (this.counts[verdict] ?? 0) + 1);
    if (/^[YZ]JIT code$/.test(stack[0].name)) this.inGeneratedCode++;
    if (verdict === EXACT || verdict === MARKED || count > 5) return;
    console.log(verdict, stack.map((row) => `${row.name}:${row.line} ${row.instructionPointerReference}`).join(' < '));
  }

  expectRight(title: string, tier: Tier) {
    console.log(title, tier, this.counts, `${this.inGeneratedCode} in generated code`);
    expect(Object.keys(this.counts).filter((verdict) => verdict !== EXACT && verdict !== MARKED)).toEqual([]);
    expect(this.inGeneratedCode > 0).toBe(tier !== 'interpreter');
  }
}

export async function expectRightAtPauses(ruby: Ruby, tier: Tier, pauses: number) {
  const tally = new Tally(ruby);
  const client = await Client.run(ruby.launch('busy.rb', tier));
  await nthPrinted(client, 'ready');
  const delay = randomDelays(1, 11);
  for (let pause = 0; pause < pauses; pause++) {
    await delay();
    await client.move('pause');
    tally.add(await client.stack());
    await client.request('continue', { threadId: client.thread });
  }
  expect(await client.problems()).toEqual([]);
  tally.expectRight(`${ruby.program}, pauses:`, tier);
}

/** Through one round of the program, or its first `limit` instructions. */
export async function expectRightAtEachInstruction(ruby: Ruby, tier: Tier, limit = Infinity) {
  const tally = new Tally(ruby);
  const launch = { ...ruby.launch('busy.rb', tier, 'steps'), justMyCode: false };
  const client = await Client.stoppedAt(launch, { functions: ['native_stop'] });
  await client.move('stepOut', { granularity: 'instruction' });
  for (let stack, steps = 0; steps < limit && (stack = await client.stack())[0].name !== 'native_stop'; steps++) {
    tally.add(stack);
    await client.move('stepIn', { granularity: 'instruction' });
  }
  expect(await client.problems()).toEqual([]);
  tally.expectRight(`${ruby.program}, instructions:`, tier);
}
