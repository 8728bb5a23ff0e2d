/** What the tests of Lua's debugger share. */
import { readFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import type { DebugProtocol as DAP } from '@vscode/debugprotocol';
import { INCLUDE_LUAJIT } from '../runtimes/luajit-support';
import { Client } from '../support/client';
import { compile, fixture, scratch } from '../support/files';
import { site } from '../support/site';

export const source = (name: string) => fixture(`luajit/debug/${name}`);

/** The folder of the C modules, by the compiler that has built them. */
const folders: Record<string, string | undefined> = {};

function buildModules() {
  const folder = scratch();
  for (const name of ['bridge', 'walker'])
    compile(source(`${name}.c`), ['-shared', '-fPIC', INCLUDE_LUAJIT], join(folder, `${name}.so`));
  return folder;
}

export function launchOf(program: string, name: string, ...args: string[]) {
  const modules = (folders[site.toolPrefix] ??= buildModules());
  return { program, args: [source(name), ...args], env: { LUA_CPATH: `${modules}/?.so`, LUA_PATH: source('?.lua') } };
}

const markersOf = (path: string) =>
  readFileSync(path, 'utf8')
    .split('\n')
    .map((line) => /(?:--|\/\/) @([\w-]+)$/.exec(line)?.[1]);

/** The line of a fixture that ends with the comment `@marker`. */
export function lineAt(name: string, marker: string) {
  const line = markersOf(source(name)).indexOf(marker) + 1;
  if (!line) throw new Error(`${name} has no marker @${marker}`);
  return line;
}

/** By marker, the breakpoints of one file. */
export type Marks = Record<string, Omit<DAP.SourceBreakpoint, 'line'>>;

export function mark(client: Client, name: string, marks: Marks) {
  const breakpoints = Object.entries(marks).map(([marker, rest]) => ({ line: lineAt(name, marker), ...rest }));
  return client.setBreakpoints(source(name), breakpoints);
}

export async function runWith(config: object, name: string, marks: Marks) {
  const client = new Client();
  await client.launch(config);
  await mark(client, name, marks);
  await client.request('configurationDone');
  return client;
}

export async function stopWith(config: object, name: string, marks: Marks) {
  const client = await runWith(config, name, marks);
  await client.stopped();
  return client;
}

/** The marker of the top row's line, after `c:` if that is in C. */
export async function where(client: Client) {
  const { name, source: { path } = {}, line } = await client.top();
  if (!path?.startsWith(fixture('lua'))) return name;
  return `${path.endsWith('.c') ? 'c:' : ''}${markersOf(path)[line - 1] ?? `${basename(path)}:${line}`}`;
}

/** Makes the moves of a list such as `next a, stepIn b`, and gives the same list with the places that they reached. */
export async function follow(client: Client, route: string) {
  const reached = [];
  for (const [command] of route.split(', ').map((move) => move.split(' '))) {
    await client.move(command);
    reached.push(`${command} ${await where(client)}`);
  }
  return reached.join(', ');
}

/** How many areas of code that are no file's end in a page of the agent's. */
export async function agentPages(client: Client) {
  const maps = await client.type('-exec info proc mappings');
  let count = 0;
  for (const [, end] of maps.matchAll(/^ *0x\w+ +(0x\w+) +0x\w+ +0x0 +r-xp *$/gm)) {
    const { data } = await client.request('readMemory', { memoryReference: end, offset: -4096, count: 11 });
    if (atob(data) === 'framewright') count++;
  }
  return count;
}
