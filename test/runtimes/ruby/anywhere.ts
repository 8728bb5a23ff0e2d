/** Stops busy.rb at any instruction, and holds what is shown against the stacks that Ruby has seen it have. */
import type { DebugProtocol as DAP } from '@vscode/debugprotocol';
import { expect } from 'vitest';
import { Client } from '../../support/client';
import { randomDelays } from '../../support/pauses';
import { nthPrinted } from '../two-runtimes-support';
import { labelsOf, misplacedFunctions, ROOT, rubyLines, type Ruby, type Tier } from './ruby';

const DOUBT = / \(line uncertain[^)]*\)/;
const MAX_LOGGED = 10;
const [EXACT, MARKED] = ['exact', 'right, with the top line marked'];
/** Between the two instructions with which `longjmp` changes the stack and the place, gdb cannot unwind. */
const CUT_SHORT = 'right, but says that native frames are missing';

/** A tracer is told of a C method by its bare name. */
const withoutClass = (line: string) => line.replace(/[A-Z][\w:]*[#.](?=\S+ \S+$)/, '');
const withoutLine = (line: string) => line.replace(/:\d+$/, '');

export async function judgeFor(ruby: Ruby) {
  const seen = await nthPrinted<string[][]>(
    await Client.run(ruby.launch('busy.rb', 'interpreter', 'record')),
    'stacks',
  );
  const tails = seen.flatMap((stack) => stack.map((_, level) => stack.slice(level).map(withoutClass)));
  const exact = new Set(tails.map((stack) => stack.join()));
  const marked = new Set(tails.map(([top, ...rest]) => [withoutLine(top), ...rest].join()));

  return (stack: DAP.StackFrame[]) => {
    const [top = '', ...rest] = rubyLines(stack).map((line) => withoutClass(line.replace(DOUBT, '')));
    const doubts = rubyLines(stack).map((line) => DOUBT.test(line));
    const isCutShort = labelsOf(stack)[0] === 'Native frames are missing from here on';
    if (isCutShort && exact.has([top, ...rest].join())) return CUT_SHORT;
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

  constructor(private readonly judge: (stack: DAP.StackFrame[]) => string) {}

  add(stack: DAP.StackFrame[]) {
    const verdict = this.judge(stack);
    const count = (this.counts[verdict] = (this.counts[verdict] ?? 0) + 1);
    if (/^[YZ]JIT code$/.test(stack[0].name)) this.inGeneratedCode++;
    if (verdict === EXACT || verdict === MARKED || count > MAX_LOGGED) return;
    console.log(
      verdict,
      stack[0].name,
      stack[0].instructionPointerReference,
      [...labelsOf(stack), ...rubyLines(stack)].join(' < '),
    );
  }

  expectRight(title: string, tier: Tier) {
    console.log(title, tier, this.counts, `${this.inGeneratedCode} in generated code`);
    expect(Object.keys(this.counts).filter((verdict) => ![EXACT, MARKED, CUT_SHORT].includes(verdict))).toEqual([]);
    expect(this.counts[CUT_SHORT] ?? 0).toBeLessThan(5);
    expect(this.inGeneratedCode > 0).toBe(tier !== 'interpreter');
  }
}

export async function expectRightAtPauses(ruby: Ruby, tier: Tier, pauses: number) {
  const tally = new Tally(await judgeFor(ruby));
  const client = await Client.run(ruby.launch('busy.rb', tier));
  await nthPrinted(client, 'ready');
  const delay = randomDelays(1, 11);
  for (let pause = 0; pause < pauses; pause++) {
    await delay();
    await client.move('pause');
    // The stop may be reported in Ruby's timer thread.
    tally.add(await client.stack({ threadId: 1 }));
    await client.request('continue', { threadId: client.thread });
  }
  expect(await client.problems()).toEqual([]);
  tally.expectRight(`${ruby.program}, pauses:`, tier);
}

/** From the start of a round, which has some 7,000 instructions. */
export async function expectRightAtEachInstruction(ruby: Ruby, tier: Tier, limit = 2500) {
  const tally = new Tally(await judgeFor(ruby));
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
