/** The examples that come with the extension, and how one is copied. */
import { existsSync, readdirSync } from 'node:fs';
import { cp } from 'node:fs/promises';
import { join } from 'node:path';
import { kindOf } from '../../adapter/config/paths';

export interface Example {
  /** Its folder in examples/. */
  name: string;
  shows: string;
  /** As `process.arch` names it. Without one, it runs on any. */
  processor?: string;
}

/** The first needs least, and is the one that the walkthrough pictures. */
export const EXAMPLES: Example[] = [
  { name: 'toy-jit', shows: "A small JIT in C, with hooks that show its script's frames", processor: 'x64' },
  { name: 'tiny-vm', shows: 'A bytecode interpreter in C, whose script divides by zero' },
  { name: 'fibers', shows: 'Fibers in C that deadlock, each shown as a thread' },
  {
    name: 'coroutines',
    shows: 'A crash in a C++20 coroutine, with those that await it. It needs g++',
    processor: 'x64',
  },
  { name: 'node', shows: 'A crash in a Node addon. It needs Node, with its headers', processor: 'x64' },
];

/** Why an example cannot be copied there, if it cannot. */
export function whyNotFree(folder: string): string | undefined {
  if (!existsSync(folder)) return undefined;
  if (kindOf(folder) !== 'folder') return `${folder} is a file. Name a new or empty folder.`;
  return readdirSync(folder).length > 0 ? `${folder} is not empty. Name a new or empty folder.` : undefined;
}

export function suggestFolder(parent: string, name: string): string {
  for (let count = 1; ; count++) {
    const folder = join(parent, count === 1 ? name : `${name}-${count}`);
    if (!existsSync(folder)) return folder;
  }
}

export async function copyExample(example: string, folder: string): Promise<void> {
  const obstacle = whyNotFree(folder);
  if (obstacle) throw new Error(obstacle);
  await cp(example, folder, { recursive: true, force: false });
}
