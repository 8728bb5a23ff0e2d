/** Stops at any instruction: at random, and at each one of the runtime's switches of stacks. */
import { execFileSync } from 'node:child_process';
import type { DebugProtocol as DAP } from '@vscode/debugprotocol';
import { expect } from 'vitest';
import { Client } from '../../support/client';
import { randomDelays } from '../../support/pauses';
import { site } from '../../support/site';

/** Who may call each function of the fixture, if all of the runtime and of cgo is left out. */
const CALLERS: Record<string, string[]> = {
  spin_in_c: ['bounce', 'main.back'],
  'main.back': ['bounce'],
  bounce: ['main.crossToC'],
  'main.deepen': ['main.deepen', 'main.fresh'],
  ...Object.fromEntries(
    ['crossToC', 'askTheClock', 'allocate', 'growAStack', 'spin'].map((name) => [`main.${name}`, ['main.repeat']]),
  ),
  'main.repeat': [],
  'main.fresh': [],
  'main.main': [],
};
const ROOT = /^(main\.main|runtime\.(goexit|mstart|mcall|morestack|clone|systemstack)|\w*clone3?|thread_start)$/;
/** The frame after one of these has made no call. */
const INTERRUPTS = /^(runtime\.asyncPreempt|<signal handler called>|gogo)$/;

const SWITCH =
  /^(runtime\.(asmcgocall|cgocallback|systemstack|mcall|morestack|nanotime1|sigtramp|sigreturn\w*|asyncPreempt|save_g|load_g)|time\.now|crosscall2|gogo|gosave_\w+)(\.abi0)?$/;

export class StackChecker {
  readonly inSwitches: bigint[] = [];
  whole = 0;
  readonly cut: string[] = [];
  readonly seen = new Set<string>();
  /** The addresses after the program's calls, as a disassembler finds them. */
  private readonly returns = new Set<bigint>();
  private readonly end: bigint;

  constructor(program: string) {
    const listing = execFileSync(
      `${site.toolPrefix}objdump`,
      ['-d', '--disassemble-zeroes', '--no-show-raw-insn', program],
      {
        encoding: 'utf8',
        maxBuffer: 2 ** 28,
      },
    );
    for (const [, next] of listing.matchAll(/\t(?:call|blr?)\s.*\n(?= +(\w+):)/g))
      this.returns.add(BigInt(`0x${next}`));
    for (const [, name, code] of listing.matchAll(/^\w+ <(.*)>:\n((?:.+\n)*)/gm)) {
      // Most of `asyncPreempt` only saves registers.
      const instructions = SWITCH.test(name)
        ? code.matchAll(/^ +(\w+):\t(?!int3|movups|vmov|kmov|[sl][td]p\td|\.inst|udf)/gm)
        : [];
      for (const [, address] of instructions) this.inSwitches.push(BigInt(`0x${address}`));
    }
    this.end = [...this.returns].at(-1)!;
  }

  check(rows: DAP.StackFrame[]) {
    const names = rows.map(({ name }) => name);
    const text = rows.map(({ name, instructionPointerReference: pc }) => `${name} ${pc}`).join('\n');
    // A goroutine that has yet to start has one row, which no frame runs.
    const isUnstarted =
      rows.length === 1 && rows[0].presentationHint !== 'label' && !rows[0].instructionPointerReference;
    const isWhole = isUnstarted || ROOT.test(names.at(-1)!);
    if (isWhole) this.whole++;
    else this.cut.push(text);
    for (const name of names) this.seen.add(name);

    const own = names.filter((name) => name in CALLERS);
    const outermost = isWhole ? own.length : own.length - 1;
    for (const [index, name] of own.slice(0, Math.max(outermost, 0)).entries())
      expect.soft(CALLERS[name].length > 0 ? CALLERS[name] : [undefined], text).toContain(own[index + 1]);
    for (const [index, { name, instructionPointerReference: pc }] of rows.entries()) {
      // An inlined call that gdb does not know has no address.
      const callee = rows.slice(0, index).findLast((row) => row.instructionPointerReference);
      if (!callee || !pc || pc === callee.instructionPointerReference || INTERRUPTS.test(callee.name)) continue;
      if (BigInt(pc) <= this.end && !/^(runtime\.goexit|<signal handler called>)$/.test(name))
        expect.soft(this.returns.has(BigInt(pc)), `${name} has made no call in\n${text}`).toBe(true);
    }
  }
}

/** Checks every goroutine at each pause. The threads that run none mostly sleep, and are checked at one in `idleEvery`. */
export async function pauseAtRandom(client: Client, checker: StackChecker, pauses: number, idleEvery = 1) {
  const delay = randomDelays(1, 25);
  for (let pause = 0; pause < pauses; pause++) {
    await delay();
    await client.move('pause');
    for (const { id, name } of await client.threads())
      if (pause % idleEvery === 0 || name.includes('goroutine ')) checker.check(await client.stack({ threadId: id }));
    await client.request('continue', { threadId: client.thread });
  }
  console.log(`${checker.whole} stacks were whole, and ${checker.cut.length} were not.\n${checker.cut.join('\n\n')}`);
}

/** Stops once at each instruction of the switches that the program runs, and gives how many those were. */
async function visitSwitches(client: Client, checker: StackChecker) {
  const waiting = new Set(checker.inSwitches);
  for (;;) {
    const breakpoints = [...waiting].map((address) => ({ instructionReference: `0x${address.toString(16)}` }));
    await client.request('setInstructionBreakpoints', { breakpoints });
    await client.request('continue', { threadId: client.thread });
    if (!(await client.stopped().catch(() => undefined))) return checker.inSwitches.length - waiting.size;
    const rows = await client.stack();
    checker.check(rows);
    waiting.delete(BigInt(rows[0].instructionPointerReference!));
  }
}

export async function expectEachInstruction(program: string) {
  const checker = new StackChecker(program);
  const client = await Client.stoppedAt({ program, args: ['briefly'] }, { functions: ['main.repeat'] });
  await client.breakIn();
  const visited = await visitSwitches(client, checker);
  console.log(`${visited} instructions were visited.`);
  expect(visited).toBeGreaterThan(150);
  expect(checker.cut).toEqual([]);
}

/** `client` is attached to `program`, which is running. */
export async function expectRightAtPauses(client: Client, program: string, idleEvery = 1) {
  const checker = new StackChecker(program);
  await pauseAtRandom(client, checker, 200, idleEvery);
  expect(checker.cut).toEqual([]);
  expect([...checker.seen]).toEqual(expect.arrayContaining(['runtime.asyncPreempt', 'runtime.asmcgocall']));
}
