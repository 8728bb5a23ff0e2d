/** What the tests of CPython and LuaJIT share. */
import { rmSync } from 'node:fs';
import { join } from 'node:path';
import type { DebugProtocol as DAP } from '@vscode/debugprotocol';
import { expect, onTestFinished } from 'vitest';
import type { Client } from '../support/client';
import { scratch } from '../support/files';
import { plainGdb } from '../support/processes';

export interface Launch {
  program: string;
  args: string[];
  env: Record<string, string>;
}

const GUEST = /^\[(py|lua|php|rb)\] /;

/** The guest frames, spelled as the fixtures print their own. */
export function guestFrames(stack: DAP.StackFrame[]) {
  return stack
    .filter(({ name }) => GUEST.test(name))
    .map(({ name, source, line }) => `${name.replace(GUEST, '')} ${source?.path}:${line}`);
}

/** The rows that the editor does not fold, without those of the C library. */
export function plainNames(stack: DAP.StackFrame[]) {
  return stack
    .filter(({ presentationHint, moduleId }) => presentationHint !== 'subtle' && !/\/libc\.so/.test(`${moduleId}`))
    .map(({ name }) => name);
}

/** The data of the lines `kind JSON` in a program's output. */
export function printed<T = string[]>(output: string, kind: string): T[] {
  return [...output.matchAll(new RegExp(`^${kind} (.*?)\\r?\\n`, 'gm'))].map(([, json]) => JSON.parse(json));
}

/** Waits for one of those lines, since output and stops reach the client by different ways. */
export async function nthPrinted<T = string[]>(client: Client, kind: string, index = 0) {
  while (printed(client.output('stdout'), kind).length <= index) await client.event('output');
  return printed<T>(client.output('stdout'), kind)[index];
}

/** Runs a program until it crashes, and gives its core and its output. */
export function crashToCore({ program, args, env }: Launch) {
  const coreDumpPath = join(scratch(), 'core');
  onTestFinished(() => rmSync(coreDumpPath, { force: true }));
  const settings = Object.entries(env).map(([name, value]) => `set environment ${name}=${value}`);
  // gdb's news of threads would land within the program's lines.
  const output = plainGdb(
    [...settings, 'set print thread-events off', 'run', `generate-core-file ${coreDumpPath}`],
    [program, ...args],
  );
  return { coreDumpPath, output };
}

/** The arguments for `env` that start a program. */
export function envArguments({ program, args, env }: Launch) {
  return [...Object.entries(env).map(([name, value]) => `${name}=${value}`), program, ...args];
}

/** From one call of `native_stop` to the next, the stack at every instruction that the steps come to. */
export async function singleStep(client: Client, step: 'stepIn' | 'next') {
  await client.move('stepOut', { granularity: 'instruction' });
  const stacks: DAP.StackFrame[][] = [];
  for (let stack; (stack = await client.stack())[0].name !== 'native_stop';) {
    stacks.push(stack);
    await client.move(step, { granularity: 'instruction' });
  }
  return stacks;
}

/** Each stack must be one that the program saw for itself, and they must come in the program's order. */
export function expectToFollow(shown: string[][], seen: string[][]) {
  const timeline = seen.map((stack) => stack.join('\n'));
  let time = 0;
  for (const stack of shown) {
    // Between a call's end and the next line, the program is in a caller, where its own hooks see nothing.
    if (stack.length > 0 && timeline[time].endsWith(`\n${stack.join('\n')}`)) continue;
    expect(timeline.slice(time)).toContain(stack.join('\n'));
    time = timeline.indexOf(stack.join('\n'), time);
  }
}
