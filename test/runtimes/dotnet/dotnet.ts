/** Builds and launches the programs in fixtures/dotnet, and reads .NET's own traces. */
import { readFileSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import type { DebugProtocol as DAP } from '@vscode/debugprotocol';
import { expect } from 'vitest';
import type { Client } from '../../support/client';
import { compile, fixture, scratch } from '../../support/files';
import { binOf, chosenVersions, homeOf } from '../../versions/chosen';
import { DOTNET_VERSIONS } from '../../versions/runtimes/dotnet';
import type { Version } from '../../versions/subjects';
import { reachesRoot as namesReachRoot } from '../../versions/trace';
import { csc, QUIET, SDK } from './sdk';

export const PREFIX = '[dotnet] ';
export const DOUBT = ' (line uncertain)';
export const sourceOf = (name: string) => fixture(`dotnet/${name}`);

export interface Tier {
  isOptimised: boolean;
  env: Record<string, string>;
}

export const TIERS = {
  'a debug build': { isOptimised: false, env: {} },
  // No method leaves tier 0 but by on-stack replacement, and the framework stays as it was compiled ahead of time.
  'tier 0 and ReadyToRun': {
    isOptimised: true,
    env: { DOTNET_TC_BackgroundWorkerTimeoutMs: '0', DOTNET_TC_CallCounting: '0' },
  },
  'tiers as they come': { isOptimised: true, env: {} },
  'optimised code alone': { isOptimised: true, env: { DOTNET_TieredCompilation: '0', DOTNET_ReadyToRun: '0' } },
} satisfies Record<string, Tier>;

// Programs are built before a test asks for its runtime.
if (chosenVersions(DOTNET_VERSIONS).length > 0) await homeOf(SDK);

/** Gives the assembly, with its native library beside it. */
export function build(name: string, options: string[] = [], folder = scratch()) {
  compile('dotnet/native.c', ['-shared', '-fPIC'], join(folder, 'libnative.so'));
  return csc(join(folder, `${name}.dll`), [sourceOf(`${name}.cs`), sourceOf('Native.cs')], options);
}

const builds = new Map<string, string>();

export function built(name: string, { isOptimised }: Pick<Tier, 'isOptimised'> = TIERS['a debug build']) {
  const key = `${name} ${isOptimised}`;
  if (!builds.has(key)) builds.set(key, build(name, isOptimised ? ['-optimize'] : []));
  return builds.get(key)!;
}

export async function launchOf(version: Version, assembly: string, args: string[] = [], env: Tier['env'] = {}) {
  const program = join(await binOf(version), 'dotnet');
  return { program, args: [assembly, ...args], cwd: dirname(assembly), env: { ...QUIET, ...env } };
}

export const isManaged = ({ name }: DAP.StackFrame) => name.startsWith(PREFIX);
export const isShown = (row: DAP.StackFrame) => isManaged(row) && row.presentationHint !== 'subtle';

export function reachesRoot(stack: DAP.StackFrame[]) {
  return namesReachRoot(stack.map(({ name }) => name));
}

/** The rows that are not dimmed, worded as in .NET's trace, but for the `DllImport` that got the trace. */
export function callsIn(stack: DAP.StackFrame[]) {
  const rows = stack.filter(isShown);
  return rows
    .slice(rows.findIndex(({ name }) => !name.startsWith(`${PREFIX}Native.`)))
    .map(
      ({ name, source, line }) =>
        name.slice(PREFIX.length).replace(DOUBT, '') + (source?.path ? ` in ${basename(source.path)}:${line}` : ''),
    );
}

/**
 * The trace that the program has last handed to native.c. .NET lists a `DllImport` method that has a stub twice,
 * and at times a part of its own exception handling that is marked as hidden.
 */
export function traceIn(cwd: string) {
  const lines = readFileSync(join(cwd, 'trace.txt'), 'utf8').split('\n');
  return lines
    .slice(1)
    .filter((line, index) => line !== lines[index] || line.includes(':line '))
    .filter((line) => !line.includes('System.Runtime.ExceptionServices.InternalCalls.'))
    .map((line) => line.replace(/^ +at /, '').replace(/ in .*\/(.*):line /, ' in $1:'));
}

export async function expectOwnTrace(client: Client, cwd: string) {
  const stack = await client.stack();
  expect(callsIn(stack)).toEqual(traceIn(cwd));
  expect(stack.map(({ name }) => name)).not.toContain('??');
  expect(reachesRoot(stack)).toBe(true);
  return stack;
}
