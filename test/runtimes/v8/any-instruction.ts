/** Stops a program at arbitrary instructions, and judges each stack. The tests and the benchmark share this. */
import { readFileSync } from 'node:fs';
import type { DebugProtocol as DAP } from '@vscode/debugprotocol';
import { Client } from '../../support/client';
import { randomDelays } from '../../support/pauses';
import { nodeConfig, reachesRoot, scriptRows, stopInProbe, v8Fixture, type Node } from './node';

export interface Tally {
  stacks: number;
  /** The last rows of those that do not reach the thread's root. */
  short: string[];
  uncertain: number;
  /** Each with its stack. */
  faults: string[];
  milliseconds: number[];
}

export interface Transition {
  builtin: string;
  /** The fixture's argument. */
  how: 'loop' | 'discard';
  flags: string[];
  steps: number;
}

/** Says what is false about a stack, if anything. */
type Check = (stack: DAP.StackFrame[]) => string | undefined;

/** Flags that keep the workload at or below a tier, and compile at fixed moments. */
export const TIER_FLAGS = {
  ignition: ['--max-lazy', '--no-opt', '--no-maglev', '--no-sparkplug'],
  sparkplug: ['--no-opt', '--no-maglev', '--always-sparkplug'],
  maglev: ['--no-opt', '--no-concurrent-recompilation', '--no-concurrent-osr'],
  turbofan: ['--no-concurrent-recompilation', '--no-concurrent-osr'],
};

/** Otherwise a copy of the builtins runs, in which gdb has no symbol to break at. */
const NO_COPY = '--no-short-builtin-calls';
const WORKLOAD = v8Fixture('workload.cjs');
const LINES = readFileSync(WORKLOAD, 'utf8').split('\n');
const UNCERTAIN = ' (line uncertain)';

/** What the workload's text shows to be impossible about a stack, if anything. */
function impossibility(stack: DAP.StackFrame[]): string | undefined {
  if (stack.some(({ name }) => name.includes('unreadable'))) return 'a function is unreadable';
  const rows = scriptRows(stack).filter(({ name, source }) => source!.path === WORKLOAD && !name.includes('anonymous'));
  let callee: string | undefined;
  for (const { name: label, line } of rows) {
    const name = label.replace('[js] ', '').replace(UNCERTAIN, '');
    const first = LINES.findIndex((text) => text.startsWith(`function ${name}(`));
    const last = LINES.indexOf('}', first);
    if (first < 0 || line <= first || line > last + 1) return `line ${line} is not in ${name}`;
    const lines = label.endsWith(UNCERTAIN) ? LINES.slice(first + 1, last) : [LINES[line - 1]];
    if (callee && !lines.some((text) => text.includes(callee!))) return `${name}:${line} does not call ${callee}`;
    callee = name;
  }
  return callee && callee !== 'main' && reachesRoot(stack) ? `main is missing below ${callee}` : undefined;
}

async function judge(client: Client, tally: Tally, check: Check) {
  const start = performance.now();
  const page = await client.stack({ levels: 20 });
  tally.milliseconds.push(performance.now() - start);
  const stack = [...page, ...(await client.stack({ startFrame: page.length }))];
  tally.stacks++;
  if (!reachesRoot(stack)) tally.short.push(stack.at(-1)!.name);
  if (stack.some(({ name }) => name.endsWith(UNCERTAIN))) tally.uncertain++;
  const fault = impossibility(stack) ?? check(stack);
  const rows = stack
    .slice(0, 12)
    .map((row) => `${row.instructionPointerReference} ${row.name.slice(0, 70)}:${row.line}`);
  if (fault) tally.faults.push([fault, ...rows].join('\n'));
  return stack;
}

const newTally = (): Tally => ({ stacks: 0, short: [], uncertain: 0, faults: [], milliseconds: [] });

export async function pauseAtRandom(node: Node, pauses: number) {
  const client = await Client.run(nodeConfig(node, v8Fixture('busy.cjs')));
  await client.event('output', ({ output }) => output.includes('busy'));
  const tally = newTally();
  const delay = randomDelays(0, 40);
  while (tally.stacks < pauses) {
    await delay();
    await client.move('pause', { threadId: 1 });
    client.thread = 1;
    await judge(client, tally, () => undefined);
    await client.request('continue', { threadId: 1 });
  }
  tally.faults.push(...(await client.problems()));
  return tally;
}

/** Besides the workload's text, the calls and returns that were stepped through say what each stack must be. */
export async function stepThrough(node: Node, tier: keyof typeof TIER_FLAGS, steps: number) {
  const warmUp = tier === 'maglev' || tier === 'turbofan' ? '20000' : '200';
  const client = await stopInProbe(nodeConfig(node, ...TIER_FLAGS[tier], v8Fixture('steps.cjs'), warmUp));
  await client.breakAt(v8Fixture('addon.c'));
  while (!(await client.top()).name.startsWith('[js] main'))
    await client.move('stepOut', { granularity: 'instruction' });

  const addressesOf = (stack: DAP.StackFrame[]) => stack.map((row) => BigInt(row.instructionPointerReference ?? 0));
  const returns = addressesOf(await client.stack()).slice(1);
  const check = (stack: DAP.StackFrame[]) => {
    const [pc, ...callers] = addressesOf(stack);
    const invented = callers.find((address) => address !== pc && !returns.includes(address));
    return invented === undefined ? undefined : `no call returns to 0x${invented.toString(16)}`;
  };

  const tally = newTally();
  while (tally.stacks < steps) {
    const [{ instructionPointerReference: memoryReference }] = await judge(client, tally, check);
    const [now, next] = (await client.request('disassemble', { memoryReference, instructionCount: 2 })).instructions;
    await client.move('stepIn', { granularity: 'instruction' });
    if (/^(?:call|blr?\s)/.test(now.instruction)) returns.unshift(BigInt(next.address));
    if (now.instruction.startsWith('ret')) returns.splice(0, returns.indexOf(addressesOf([await client.top()])[0]) + 1);
  }
  tally.faults.push(...(await client.problems()));
  return tally;
}

/** Steps through what V8 does to a frame after a call of one of its C++ functions, from the return to its builtin. */
export async function stepAfter(node: Node, runtimeFunction: string, steps: number) {
  const client = await Client.stoppedAt(nodeConfig(node, ...TIER_FLAGS.turbofan, v8Fixture('busy.cjs')), {
    functions: [runtimeFunction],
  });
  while (!(await client.names()).includes('[js] main')) await client.move('continue');
  await client.breakIn();
  await client.move('stepOut', { granularity: 'instruction' });
  return stepOverRuntime(client, steps);
}

/** Steps through one of V8's builtins, from its first instruction. */
export async function stepInside(node: Node, builtin: string, steps: number) {
  const config = nodeConfig(node, NO_COPY, v8Fixture('busy.cjs'));
  const client = await Client.stoppedAt(config, { functions: [`Builtins_${builtin}`] });
  await client.breakIn();
  return stepOverRuntime(client, steps);
}

/** The same for a builtin that changes the tier of a frame in fixtures/v8/transitions.cjs, where the callers are known. */
export async function stepThroughTransition(node: Node, { builtin, how, flags, steps }: Transition) {
  const fixture = v8Fixture('transitions.cjs');
  const client = await stopInProbe(nodeConfig(node, NO_COPY, ...TIER_FLAGS.turbofan, ...flags, fixture, how));
  await client.breakIn(`Builtins_${builtin}`);
  await client.move('continue');
  await client.breakIn();
  return stepOverRuntime(client, steps, (stack) => {
    const rows = scriptRows(stack).filter(({ source }) => source!.path === fixture);
    const chain = rows.map(({ name }) => name.split(' ')[1]).join(' ');
    return /^(?:(?:(?:act )?each )?middle )?outer start$/.test(chain) ? undefined : `the calls are "${chain}"`;
  });
}

async function stepOverRuntime(client: Client, steps: number, check: Check = () => undefined) {
  const tally = newTally();
  while (tally.stacks < steps) {
    const [{ name }] = await judge(client, tally, check);
    await (name.startsWith('v8::')
      ? client.move('stepOut', { granularity: 'instruction' })
      : client.move('stepIn', { granularity: 'instruction' }));
  }
  tally.faults.push(...(await client.problems()));
  return tally;
}
