import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import type { Client } from '../support/client';
import { scratch } from '../support/files';

const built = new Map<string, string>();

/** Compiles once for each command line, such as `clang++ -O2`. */
export function build(source: string, command: string): string {
  const known = built.get(source + command);
  if (known) return known;
  const [compiler, ...flags] = command.split(' ');
  const program = join(scratch(), 'program');
  execFileSync(compiler, ['-g', ...flags, '-o', program, source]);
  built.set(source + command, program);
  return program;
}

/** The marker on the top row's line, or else its file and line. */
export async function whereIs(client: Client): Promise<string> {
  const { source, line } = await client.top();
  const text = source?.path ? readFileSync(source.path, 'utf8').split('\n')[line - 1] : '';
  return /\/\/ @([\w-]+)$/.exec(text)?.[1] ?? `${source?.name}:${line}`;
}

/** Makes the moves, and tells where each has ended. */
export async function walk(client: Client, ...moves: string[]): Promise<string[]> {
  const places: string[] = [];
  for (const move of moves) places.push(await client.move(move).then(() => whereIs(client)));
  return places;
}

/** Runs on to a marker, and leaves no breakpoint in its file. */
export async function runTo(client: Client, source: string, marker: string): Promise<void> {
  if ((await whereIs(client)) === marker) return;
  await client.breakAt(source, marker);
  await client.move('continue');
  await client.breakAt(source);
}
