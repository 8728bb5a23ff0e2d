/** How a VM is told on a native stack, and in the program's data. */
import type { Searching, Thread } from '../../../api';
import { PAGE, wordAt, type BulkReader } from '../../lua-common/bulk-reader';
import { stackData, type Block } from '../../lua-common/program-data';
import { searchForVms, type VmSearch } from '../../lua-common/vm-search';
import type { Lua } from '../detect';
import { globalOf, isOpen, isState } from '../stack/states';
import { OBJECT, TYPE } from '../versions';

/** The interpreter's callees save a thread within so many words of a return address. */
const REACH = 8;

/** Their global states, each once. */
export function findVms(lua: Lua, reader: BulkReader): Iterable<bigint | Searching> {
  const search: VmSearch = {
    ...lua,
    isOpen: (global) => isOpen(lua, global),
    searchStack: (thread) => searchStack(lua, reader, thread),
    searchData: (block) => searchData(lua, block),
  };
  return searchForVms(search, reader);
}

function note(lua: Lua, word: number): boolean {
  const state = BigInt(word);
  return isState(lua, state) && Boolean(lua.seen.globals.add(globalOf(lua, state)));
}

/** Up to the first word that leads to a VM. Each takes a request, so only those near a return into Lua's code are followed. */
function searchStack(lua: Lua, reader: BulkReader, thread: Thread): void {
  const [codeStart, codeEnd] = [Number(lua.module.start), Number(lua.module.end)];
  const isCode = (word: number): boolean => codeStart <= word && word < codeEnd;
  lua.seen.threads.add(thread.id);
  for (const { start, bytes } of stackData(lua.target, reader, thread)) {
    const words = Array.from({ length: bytes.length >> 3 }, (_, index) => wordAt(bytes, 8 * index));
    for (const [index, word] of words.entries()) {
      const mayBeObject = word % 8 === 0 && word < 2 ** 48 && Math.abs(word - start) > 16 * PAGE;
      if (mayBeObject && words.slice(Math.max(index - REACH, 0), index + REACH).some(isCode) && note(lua, word)) return;
    }
  }
}

/** A main thread is told by its own bytes: it points to the global state beside it. */
function searchData(lua: Lua, { start, bytes }: Block): void {
  const { state, global } = lua.layout;
  for (let at = 0; at + state.global + 8 <= bytes.length; at += 8) {
    if (bytes[at + OBJECT.type] === TYPE.thread && wordAt(bytes, at + state.global) === start + at + global.distance)
      note(lua, start + at);
  }
}
