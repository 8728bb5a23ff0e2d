/** Where a function's text is, by its chunk's name: `@file`, `=label`, or else the text itself. */
import { realpathSync } from 'node:fs';
import { attempt, type FrameSource, type Target } from '../../api';
import type { RuntimeSettings } from '../builtin';
import { findScript } from '../scripts';

/** Reads at most `limit` bytes of a chunk's name. */
export type ChunkName = (limit: number) => Buffer;

export interface ChunkContext {
  target: Target;
  settings: RuntimeSettings;
}

export const MAX_PATH = 4096;
const MAX_SOURCE = 1 << 24;
const MAX_TITLE = 30;

/** As short as in a traceback, for a file without its folders. */
export function titleOfChunk(read: ChunkName): string {
  const name = read(MAX_PATH).toString();
  if (name.startsWith('@')) return name.slice(1).replace(/.*\//s, '');
  if (name.startsWith('=')) return name.slice(1) || '?';
  // The editor would take a slash for a folder.
  const [firstLine = ''] = name.slice(0, MAX_TITLE).split(/[\p{C}/]/u);
  return `[string "${firstLine}${firstLine === name ? '' : '...'}"]`;
}

/** The file that a chunk's name stands for, if it is a file's. */
export function fileOfChunk({ target, settings }: ChunkContext, read: ChunkName): string | undefined {
  const name = read(MAX_PATH).toString();
  return /^@./.test(name) ? findScript(name.slice(1), settings, target) : undefined;
}

/** The same, as breakpoints name it. */
export function realFileOfChunk(context: ChunkContext, read: ChunkName): string | undefined {
  const file = attempt(() => fileOfChunk(context, read));
  try {
    return file?.startsWith('/') ? realpathSync(file) : undefined;
  } catch {
    return undefined;
  }
}

export function sourceInChunk(context: ChunkContext, read: ChunkName, line: number, product: string): FrameSource {
  const file = fileOfChunk(context, read);
  if (file !== undefined) return { path: file, line };
  const name = read(MAX_PATH).toString();
  const path = titleOfChunk(read) || '?';
  const text = (): string | undefined => attempt(() => read(MAX_SOURCE).toString());
  const absent = (): string =>
    `${'\n'.repeat(Math.min(line, 1e6) - 1)}-- ${product} does not keep the text of ${path}.\n`;
  return { path, line, content: () => (/^[=@]/.test(name) ? undefined : text()) ?? absent() };
}
