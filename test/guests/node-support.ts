/** What the tests of the JavaScript debugger share. */
import { expect } from 'vitest';
import { buildAddon, v8Fixture, type Node } from '../runtimes/v8/node';
import type { Client } from '../support/client';
import { runWithMarks, where, type Marked } from './support';

export const guestFixture = (name: string) => v8Fixture(`guest/${name}`);

export const ADDON = guestFixture('addon.c');
let addon: string | undefined;

export function configOf({ path }: Node, ...args: string[]) {
  addon ??= buildAddon(ADDON);
  return { program: path, args, env: { ADDON: addon } };
}

/** Runs a script up to the first of some breakpoints in it. */
export async function stopWith(node: Node, script: string, ...marks: Marked[]) {
  const client = await runWithMarks(configOf(node, script), script, ...marks);
  await client.stopped();
  return client;
}

export async function expectStopAt(client: Client, marker: string) {
  await client.stopped();
  expect(await where(client)).toBe(marker);
}

/** Sets a breakpoint in a program that runs, and waits until it is bound. */
export async function bindAt(client: Client, path: string, marker: string) {
  const [{ id, verified }] = await client.breakAt(path, marker);
  if (!verified) await client.event('breakpoint', ({ breakpoint }) => breakpoint.id === id && breakpoint.verified);
}

export const valueOf = async (client: Client, expression: string, context = 'watch') =>
  (await client.evaluate(expression, context)).result;

export async function expectCleanExit(client: Client) {
  expect(await client.runToExit()).toBe(0);
  expect(await client.problems()).toEqual([]);
}
