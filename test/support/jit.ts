/** Launches of fixtures/jit.c, and readers for its code. */
import { join } from 'node:path';
import type { Client } from './client';
import { scratch, write } from './files';

const REGION = `function region(bytes) {
  const record = Buffer.from(bytes);
  const [start, first] = [record.readBigUInt64LE(56), Number(record.readBigUInt64LE(64))];
  const lines = [0n, 1n, 13n, 22n].map((offset, index) => ({ address: start + offset, line: first + index }));
  return { name: record.toString('utf8', 8, 56).replace(/\\0.*/s, ''), start, end: start + 24n, source: 'script.x', lines };
}`;

export const READ = `read: ({ bytes }) => (Buffer.from(bytes).toString('latin1', 0, 7) === 'testjit' ? [region(bytes)] : undefined)`;

export const LOOKUP = `lookup(pc, target) {
  const offset = pc - target.readPointer(target.symbol('code'));
  if (offset < 0n || offset >= 640n || offset % 64n >= 24n) return undefined;
  return region(target.readMemory(target.symbol('functions') + (offset / 64n) * 72n, 72));
}`;

export function readerModule(members: string, folder = scratch()) {
  const definition = `export default defineJitReader({ name: 'test', ${members} });`;
  return write(join(folder, 'reader.ts'), `import { defineJitReader } from 'framewright';\n${definition}\n${REGION}\n`);
}

/** Line 9 of the script is blank and line 10 a comment. */
export function jitLaunch(program: string, story: string, members = READ) {
  const cwd = scratch();
  const lines = Array.from({ length: 120 }, (_, index) => ({ 9: '', 10: '# note' })[index + 1] ?? 'code');
  const script = write(join(cwd, 'script.x'), lines.join('\n'));
  return { script, config: { program, args: story.split(' '), cwd, jitReaders: [readerModule(members, cwd)] } };
}

export async function topOf(client: Client) {
  const { name, source, line } = await client.top();
  return source?.name === 'script.x' ? `${name}:${line}` : name;
}
