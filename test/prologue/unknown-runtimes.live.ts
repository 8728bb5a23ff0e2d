/**
 * Runtimes that no built-in reads keep their native stack, and show no false frame. Where a built-in does know the
 * runtime, it is the oracle: it walks the runtime's own records, and is switched off at the same stop.
 */
import { execFile, execFileSync } from 'node:child_process';
import { rmSync } from 'node:fs';
import { join } from 'node:path';
import type { DebugProtocol as DAP } from '@vscode/debugprotocol';
import { describe, expect, onTestFinished, test } from 'vitest';
import { Client } from '../support/client';
import { fixture, scratch } from '../support/files';
import { randomDelays } from '../support/pauses';
import { binOf, chosenVersions, homeOf } from '../versions/chosen';
import { condaForge } from '../versions/sources';
import { VERSIONS } from '../versions/table';

const PAUSES = 15;
const SCRIPT = fixture('unknown/busy.mjs');
const PASS_SIGNALS = 'handle SIGSEGV SIGQUIT SIGUSR2 nostop noprint';
const ROOT = /^(?:main|_start|\w*clone3?|__libc_start_main\w*)$/;
const rowsNamed = (...names: string[]) => chosenVersions(VERSIONS.filter(({ name }) => names.includes(name)));

const reachesRoot = (stack: DAP.StackFrame[]) => stack.slice(-2).some(({ name }) => ROOT.test(name));
const addressesOf = (stack: DAP.StackFrame[]) => stack.flatMap((row) => row.instructionPointerReference ?? []);
const describeStack = (stack: DAP.StackFrame[]) =>
  stack.map((row) => `${row.instructionPointerReference} ${row.name.slice(0, 60)}`).join('\n');

function java(bin: string, ...options: string[]) {
  const cwd = scratch();
  execFileSync(join(bin, 'javac'), ['-J-XX:TieredStopAtLevel=1', '-d', cwd, fixture('unknown/Busy.java')]);
  const keepInterpreted = ['-XX:CompileCommand=quiet', '-XX:CompileCommand=exclude,Busy::interpreted'];
  return { program: join(bin, 'java'), args: [...keepInterpreted, ...options, 'Busy'], cwd };
}

/** Gives the share of random pauses at which the stack reaches the thread's root. `read` gives that stack. */
async function shareOfWholeStacks(client: Client, threadId: number, read: () => Promise<DAP.StackFrame[]>) {
  const delay = randomDelays(1, 10);
  let whole = 0;
  for (let pause = 0; pause < PAUSES; pause++) {
    await delay();
    await client.move('pause');
    client.thread = threadId;
    const stack = await read();
    if (reachesRoot(stack)) whole++;
    else expect(stack.at(-1)!.name).toMatch(/^Stack ends: /);
    await client.request('continue', { threadId });
  }
  console.log(`${whole} of ${PAUSES} stacks are whole`);
  return whole / PAUSES;
}

async function busy(config: object) {
  const client = await Client.run(config);
  const { systemProcessId: pid } = await client.event('process');
  onTestFinished(() => rmSync(`/tmp/perf-${pid}.map`, { force: true }));
  await expect.poll(() => client.output('stdout')).toContain('busy');
  return { client, pid };
}

/** Every frame must be one that the built-in finds too, in the same order. */
async function withoutBuiltin(client: Client, name: string) {
  await client.request('framewright.toggleRawStack');
  const known = await client.stack();
  const enable = (enabled: boolean) => client.request('framewright.enableHook', { kind: 'unwinder', name, enabled });
  await enable(false);
  const stack = await client.stack();
  await enable(true);
  await client.request('framewright.toggleRawStack');
  if (!reachesRoot(known)) return stack;
  const remaining = addressesOf(known);
  for (const address of addressesOf(stack)) {
    expect(remaining, [known, stack].map(describeStack).join('\n\n')).toContain(address);
    remaining.splice(0, remaining.indexOf(address) + 1);
  }
  // No native frame is left out.
  const native = (rows: DAP.StackFrame[]) =>
    rows.filter((row) => /^(?:v8::|node::|JavaCalls::|JavaMain)/.test(row.name));
  if (reachesRoot(stack)) expect(addressesOf(native(stack))).toEqual(addressesOf(native(known)));
  return stack;
}

describe.each(rowsNamed('node-26-x86-64', 'node-26-shared-x86-64'))('%s without its built-in', (name, version) => {
  test('has whole stacks and no false frame', async () => {
    // With this, V8 runs its built-ins from the file, which has no unwind tables for them.
    const options = name.includes('shared') ? ['--no-short-builtin-calls'] : [];
    const { client } = await busy({ program: join(await binOf(version), 'node'), args: [...options, SCRIPT] });
    expect(await shareOfWholeStacks(client, 1, () => withoutBuiltin(client, 'v8'))).toBeGreaterThan(0.8);
  });
});

describe.each(rowsNamed('openjdk-25-x86-64'))('%s without its built-in', (_, version) => {
  const pauseAtRandom = async (...options: string[]) => {
    const { client } = await busy(java(await binOf(version), ...options));
    return shareOfWholeStacks(client, 2, () => withoutBuiltin(client, 'hotspot'));
  };

  test('has no false frame where optimised code breaks the chain', async () => {
    await pauseAtRandom();
  });

  test('has whole stacks with -XX:+PreserveFramePointer', async () => {
    expect(await pauseAtRandom('-XX:+PreserveFramePointer')).toBeGreaterThan(0.8);
  });

  test('gets its names from jcmd', async () => {
    const bin = await binOf(version);
    const config = { builtins: { hotspot: false }, setupCommands: [PASS_SIGNALS] };
    const { client, pid } = await busy({ ...java(bin, '-XX:+PreserveFramePointer'), ...config });
    await new Promise((resolve) => execFile(join(bin, 'jcmd'), [String(pid), 'Compiler.perfmap'], resolve));
    await client.breakIn('statvfs64');
    await client.stopped();
    expect(await client.names()).toContainEqual(expect.stringContaining('Busy.main('));
  });
});

// These have no row, so they run only when no runtime is named.
describe.runIf(!process.env.FRAMEWRIGHT_VERSIONS)('a runtime that no built-in reads', () => {
  test('JDK 8 says which option makes its stacks whole, and that option does', async () => {
    const bin = join(await homeOf(condaForge('openjdk=8.0.472')), 'bin');
    const { client } = await busy(java(bin, '-XX:+PreserveFramePointer'));
    expect(await shareOfWholeStacks(client, 2, () => client.stack())).toBeGreaterThan(0.8);
    expect(client.output()).toMatch(
      /not shown: this is HotSpot 8 or older.*\n.* run Java with -XX:\+PreserveFramePointer/,
    );
  });

  test('Deno has whole stacks, and says which option gives names, and that option does', async () => {
    const program = join(await homeOf(condaForge('deno=2.8.0')), 'bin/deno');
    const env = { DENO_NO_UPDATE_CHECK: '1', DENO_DIR: scratch() };
    const option = '--v8-flags=--perf-basic-prof';
    const { client } = await busy({ program, args: ['run', option, SCRIPT], env, cwd: scratch() });
    const names = new Set<string>();
    const read = async () => {
      const stack = await client.stack();
      for (const { name } of stack) names.add(name);
      return stack;
    };
    expect(await shareOfWholeStacks(client, 1, read)).toBeGreaterThan(0.8);
    expect([...names]).toContainEqual(expect.stringContaining('fibonacci'));
    expect([...names]).toContainEqual(expect.stringMatching(/^Frames may be missing/));
    expect(client.output().match(/this is Deno\..*/g)).toEqual([expect.stringContaining(option)]);
  });
});
