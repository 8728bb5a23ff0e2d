/** Where a function's text is. A chunk's name is given as the address of a string. */
import type { FrameSource } from '../../api';
import { fileOfChunk, sourceInChunk, titleOfChunk, type ChunkName } from '../lua-common/chunks';
import { about } from './about';
import type { LuaJit } from './detect';
import { readString } from './values/objects';
import type { Prototype } from './values/prototype';

export function chunkNameAt(lua: LuaJit, string: bigint): ChunkName {
  return (limit) => readString(lua, string, limit);
}

export function chunkTitle(lua: LuaJit, { chunkName }: Prototype): string {
  return titleOfChunk(chunkNameAt(lua, chunkName));
}

export function fileOf(lua: LuaJit, chunkName: bigint): string | undefined {
  return fileOfChunk(lua, chunkNameAt(lua, chunkName));
}

export function sourceOf(lua: LuaJit, { chunkName }: Prototype, line: number): FrameSource {
  return sourceInChunk(lua, chunkNameAt(lua, chunkName), line, about.product);
}
