/** Runs the fixtures on each supported release of Node. */
import { dirname, join } from 'node:path';
import type { DebugProtocol as DAP } from '@vscode/debugprotocol';
import { expect } from 'vitest';
import { nodeReleases } from '../../../scripts/cache.mjs';
import { Client } from '../../support/client';
import { compile, fixture, scratch } from '../../support/files';

/** A build of Node, in the form that `test.each` takes. */
export interface Node {
  name: string;
  path: string;
}

export const nodePath = (release: number): string => nodeReleases[release].path;
/** Of the releases that `npm test` installs. */
export const nodes = (...releases: number[]): Node[] =>
  releases.map((release) => ({ name: `node-${release}`, path: nodePath(release) }));
export const v8Fixture = (name: string) => fixture(`v8/${name}`);

/** With the headers that come with `program`. Any Node loads the result. */
export function buildAddon(
  source = v8Fixture('addon.c'),
  output = join(scratch(), 'addon.node'),
  program = nodePath(20),
) {
  return compile(source, ['-shared', '-fPIC', `-I${dirname(program)}/../include/node`], output);
}

let addon: string | undefined;

export function nodeConfig(node: Node | number, ...args: string[]) {
  const program = typeof node === 'number' ? nodePath(node) : node.path;
  addon ??= buildAddon(undefined, undefined, program);
  return { program, args: ['--allow-natives-syntax', ...args], env: { ADDON: addon } };
}

export const stopInProbe = (config: object) => Client.stoppedAt(config, { markers: [v8Fixture('addon.c'), 'probe'] });

/** What fixtures/v8/oracle.cjs prints before a stop. */
export interface Report {
  title: string;
  frames: { name: string | null; path?: string; line: number; column: number }[];
}

export const reportsIn = (output: string): Report[] =>
  [...output.matchAll(/^stack: (.*)\r?\n/gm)].map(([, json]) => JSON.parse(json));

export async function reportNumber(client: Client, index: number) {
  await expect.poll(() => reportsIn(client.output()).length).toBeGreaterThan(index);
  return reportsIn(client.output())[index];
}

/** The rows of functions that have source text. */
export const scriptRows = (stack: DAP.StackFrame[]) =>
  stack.filter(({ name, source }) => name.startsWith('[js] ') && source?.path !== undefined);

export const reachesRoot = (stack: DAP.StackFrame[]) => /^(?:_start|\w*clone3?)$/.test(stack.at(-1)!.name);

/** The stack has the frames that V8 reported below the oracle's own, and goes on to the thread's root. */
export function expectStack(stack: DAP.StackFrame[], { title, frames }: Report) {
  const shown = scriptRows(stack).map(({ name, source, line, column }) => ({ name, path: source!.path, line, column }));
  const expected = frames.map(({ name, path, line, column }) => ({
    // V8 makes up names for anonymous functions from their receivers and the code around them.
    name: name && name !== 'eval' ? `[js] ${name}` : expect.stringMatching(/^\[js\] (?:\(anonymous\)|[\w.]+)$/),
    path: path?.replace('file://', '') ?? expect.stringContaining('<eval>'),
    line,
    column,
  }));
  expect(shown, title).toEqual([expect.objectContaining({ name: '[js] stop' }), ...expected]);
  expect(reachesRoot(stack), `${title}: ${stack.at(-1)!.name}`).toBe(true);
}
