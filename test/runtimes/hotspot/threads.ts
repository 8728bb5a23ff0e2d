/** Reads the names in a list of threads. */
import { rmSync } from 'node:fs';
import { join } from 'node:path';
import type { DebugProtocol as DAP } from '@vscode/debugprotocol';
import { onTestFinished } from 'vitest';
import { Client } from '../../support/client';
import { scratch } from '../../support/files';
import { project, type Jdk } from './java';

export interface NamedThread extends DAP.Thread {
  /** The rest of its name, without ids; empty if it has none. */
  status: string;
}

/** Leaves Java's names, without the ids and the kernel's names around them. */
const withoutIds = (text: string) => text.replace(/Thread 0x\w+ \(LWP \d+\) |java \[\d+\] (?=\w)| \[\d+\]| #\d+/g, '');

/** By the name that Java has for each. */
export async function threadsOf(client: Client) {
  const threads = new Map<string, NamedThread>();
  for (const thread of (await client.request('threads')).threads as DAP.Thread[]) {
    const [, title, status = ''] = /^(.*?)(?: \((.*)\))?$/.exec(withoutIds(thread.name))!;
    threads.set(title, { ...thread, status });
  }
  return threads;
}

export const statusesOf = (threads: Map<string, NamedThread>) =>
  Object.fromEntries([...threads].map(([name, { status }]) => [name, status]));

/** A session on a core of the stopped program. */
export async function coreOf(client: Client, jdk: Jdk) {
  const coreDumpPath = join(scratch(), 'core');
  onTestFinished(() => rmSync(coreDumpPath, { force: true }));
  await client.type(`generate-core-file ${coreDumpPath}`);
  return Client.stoppedAt({ program: jdk.tool('java'), coreDumpPath, cwd: project });
}
