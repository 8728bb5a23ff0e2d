import { existsSync, readFileSync } from 'node:fs';
import { basename } from 'node:path';
import type { DebugProtocol as DAP } from '@vscode/debugprotocol';
import { expect } from 'vitest';
import { Client } from '../support/client';

/** The line that ends in `@marker`, after the comment sign of any language. */
export function markedLine(path: string, marker: string) {
  const index = readFileSync(path, 'utf8')
    .split('\n')
    .findIndex((line) => line.endsWith(` @${marker}`));
  if (index < 0) throw new Error(`${path} has no marker @${marker}`);
  return index + 1;
}

/** A marker, or a marker with the rest of a breakpoint. */
export type Marked = string | ({ at: string } & Omit<DAP.SourceBreakpoint, 'line'>);

export function breakAtMarks(client: Client, path: string, ...marks: Marked[]) {
  const breakpoints = marks.map((mark) => {
    const { at, ...rest } = typeof mark === 'string' ? { at: mark } : mark;
    return { line: markedLine(path, at), ...rest };
  });
  return client.setBreakpoints(path, breakpoints);
}

/** Launches with breakpoints in one file, and lets the program run. */
export async function runWithMarks(config: object, path: string, ...marks: Marked[]) {
  const client = new Client();
  await client.launch(config);
  await breakAtMarks(client, path, ...marks);
  await client.request('configurationDone');
  return client;
}

/** The top row's place, as `FILE:LINE`. */
export async function placeOf(client: Client) {
  const { source, line, name } = await client.top();
  return source?.path ? `${basename(source.path)}:${line}` : name;
}

export const markedPlace = (path: string, marker: string) => `${basename(path)}:${markedLine(path, marker)}`;

/** Makes each move in turn, and gives the places that they lead to. */
export async function placesAfter(client: Client, ...moves: string[]) {
  const places = [];
  for (const move of moves) {
    await client.move(move);
    places.push(await placeOf(client));
  }
  return places;
}

/** The marker of the top row's line, after `c:` if that is not a script's. */
export async function where(client: Client) {
  const { name, source: { path } = {}, line } = await client.top();
  if (!path || !existsSync(path)) return name;
  const marker = / @([\w-]+)$/.exec(readFileSync(path, 'utf8').split('\n')[line - 1])?.[1];
  return `${/\.c(pp)?$/.test(path) ? 'c:' : ''}${marker ?? `${basename(path)}:${line}`}`;
}

/** Makes the moves of a list such as `next a, stepIn c:b`, which must reach the markers that it names. */
export async function expectRoute(client: Client, route: string) {
  const reached = [];
  for (const [command] of route.split(', ').map((move) => move.split(' '))) {
    await client.move(command);
    reached.push(`${command} ${await where(client)}`);
    if (!route.startsWith(reached.join(', '))) break;
  }
  expect(reached.join(', ')).toBe(route);
}

export async function printedLine(client: Client, pattern: RegExp) {
  for (;;) {
    const found = pattern.exec(client.output('stdout'));
    if (found) return found[0];
    await client.event('output');
  }
}
