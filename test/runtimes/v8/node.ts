/** Runs the fixtures on each supported release of Node. */
import { dirname, join } from 'node:path';
import type { DebugProtocol as DAP } from '@vscode/debugprotocol';
import { expect } from 'vitest';
import { nodeReleases } from '../../../scripts/cache.mjs';
import { Client } from '../../support/client';
import { compile, fixture, scratch } from '../../support/files';
import { site } from '../../support/site';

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

/** By the compiler that has built it. */
const addons: Record<string, string | undefined> = {};

export function nodeConfig(node: Node | number, ...args: string[]) {
  const program = typeof node === 'number' ? nodePath(node) : node.path;
  const addon = (addons[site.toolPrefix] ??= buildAddon(undefined, undefined, program));
  return { program, args: ['--allow-natives-syntax', ...args], env: { ADDON: addon } };
}

export const stopInProbe = (config: object) => Client.stoppedAt(config, { markers: [v8Fixture('addon.c'), 'probe'] });

interface Site {
  name: string | null;
  path?: string;
  line: number;
  column: number;
}

/** What fixtures/v8/oracle.cjs prints before a stop. */
export interface Report {
  title: string;
  frames: Site[];
  /** The `at async` lines. */
  waiting: (Site | string)[];
}

export const reportsIn = (output: string): Report[] =>
  [...output.matchAll(/^stack: (.*)\r?\n/gm)].map(([, json]) => JSON.parse(json));

export async function reportNumber(client: Client, index: number) {
  await expect.poll(() => reportsIn(client.output()).length).toBeGreaterThan(index);
  return reportsIn(client.output())[index];
}

/** The async callers with their labels, up to the one that reads `Resumed by`. */
export function waitingRows(stack: DAP.StackFrame[]) {
  const end = stack.findIndex(({ name }) => name === 'Resumed by');
  return end < 0
    ? []
    : stack.slice(
        stack.findIndex(({ presentationHint }) => presentationHint === 'label'),
        end,
      );
}

/** The rows of running functions that have source text. */
export function scriptRows(stack: DAP.StackFrame[]) {
  const waiting = new Set(waitingRows(stack));
  return stack.filter((row) => row.name.startsWith('[js] ') && row.source?.path !== undefined && !waiting.has(row));
}

export const isInCLibrary = ({ moduleId }: DAP.StackFrame) => /\/libc\.so/.test(String(moduleId));

/** A C library without debug files has no names for the two functions that start a thread. */
export const reachesRoot = (stack: DAP.StackFrame[]) =>
  /^(?:_start|\w*clone3?)$/.test(stack.at(-1)!.name) ||
  (stack.length > 2 && stack.slice(-2).every((row) => row.name === '??' && isInCLibrary(row)));

export const shownSite = ({ name, source, line, column }: DAP.StackFrame) =>
  source?.path === undefined ? name : { name, path: source.path, line, column };

export function expectedSite(site: Site | string) {
  if (typeof site === 'string') return site.replace(/^async /, 'Awaited through ');
  const { name, path, line, column } = site;
  return {
    // V8 makes up names for anonymous functions from their receivers and the code around them.
    name: name && name !== 'eval' ? `[js] ${name}` : expect.stringMatching(/^\[js\] (?:\(anonymous\)|[\w.]+)$/),
    path: path?.replace('file://', '') ?? expect.stringContaining('<eval>'),
    line,
    column,
  };
}

/**
 * The stack has the frames that V8 reported below the oracle's own, and goes on to the thread's root. Its async callers
 * are those of the report, and then the rows that `more` names.
 */
export function expectStack(stack: DAP.StackFrame[], { title, frames, waiting }: Report, ...more: string[]) {
  const stop = expect.objectContaining({ name: '[js] stop' });
  expect(scriptRows(stack).map(shownSite), title).toEqual([stop, ...frames.map(expectedSite)]);
  const shown = waitingRows(stack).filter(({ name }) => name !== 'Awaited by');
  expect(shown.slice(0, waiting.length).map(shownSite), title).toEqual(waiting.map(expectedSite));
  expect(
    shown.slice(waiting.length).map(({ name }) => name),
    title,
  ).toEqual(more);
  expect(reachesRoot(stack), `${title}: ${stack.at(-1)!.name}`).toBe(true);
}
