/** Where a function's text is, by its chunk's name: `@file`, `=label`, or else the text itself. */
import { attempt, type FrameSource } from '../../api';
import { findScript } from '../scripts';
import type { LuaJit } from './detect';
import { readString } from './values/objects';
import type { Prototype } from './values/prototype';

const MAX_PATH = 4096;
const MAX_SOURCE = 1 << 24;
const MAX_TITLE = 30;

/** As short as in a traceback, for a file without its folders. */
export function chunkTitle(lua: LuaJit, { chunkName }: Prototype): string {
  const name = readString(lua, chunkName, MAX_PATH).toString();
  if (name.startsWith('@')) return name.slice(1).replace(/.*\//s, '');
  if (name.startsWith('=')) return name.slice(1) || '?';
  // The editor would take a slash for a folder.
  const [firstLine = ''] = name.slice(0, MAX_TITLE).split(/[\p{C}/]/u);
  return `[string "${firstLine}${firstLine === name ? '' : '...'}"]`;
}

/** The file that a chunk's name stands for, if it is a file's. */
export function fileOf(lua: LuaJit, chunkName: bigint): string | undefined {
  const name = readString(lua, chunkName, MAX_PATH).toString();
  return /^@./.test(name) ? findScript(name.slice(1), lua.settings, lua.target) : undefined;
}

export function sourceOf(lua: LuaJit, prototype: Prototype, line: number): FrameSource {
  const file = fileOf(lua, prototype.chunkName);
  if (file !== undefined) return { path: file, line };
  const name = readString(lua, prototype.chunkName, MAX_PATH).toString();
  const path = chunkTitle(lua, prototype) || '?';
  const text = (): string | undefined => attempt(() => readString(lua, prototype.chunkName, MAX_SOURCE).toString());
  const absent = (): string => `${'\n'.repeat(Math.min(line, 1e6) - 1)}-- LuaJIT does not keep the text of ${path}.\n`;
  return { path, line, content: () => (/^[=@]/.test(name) ? undefined : text()) ?? absent() };
}
