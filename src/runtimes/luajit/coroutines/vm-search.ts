/** How a VM is told on a native stack, and in the program's data. */
import { attempt, type Searching, type Thread } from '../../../api';
import { PAGE, wordAt, type BulkReader } from '../../lua-common/bulk-reader';
import { stackData } from '../../lua-common/program-data';
import { searchForVms, type VmSearch } from '../../lua-common/vm-search';
import type { LuaJit } from '../detect';
import { isState } from '../stack/states';

/** Their global states, each once. */
export function findVms(lua: LuaJit, reader: BulkReader): Iterable<bigint | Searching> {
  const search: VmSearch = {
    ...lua,
    isOpen: (global) => globalOf(lua, global - lua.layout.mainThread.size) === global,
    searchStack: (thread) => searchStack(lua, reader, thread),
    searchData: ({ bytes }) => void searchData(lua, bytes),
  };
  return searchForVms(search, reader);
}

/** `undefined` unless a thread lies at the address. */
function globalOf(lua: LuaJit, state: bigint): bigint | undefined {
  const { target, layout } = lua;
  const ownGlobal = (one: bigint): bigint | undefined =>
    isState(lua, one) ? attempt(() => layout.state.at(target, one).global) : undefined;
  const global = ownGlobal(state);
  return global !== undefined && ownGlobal(global - layout.mainThread.size) === global ? global : undefined;
}

/** Whether the word is a thread's address. */
function note(lua: LuaJit, word: number): boolean {
  const global = word >= PAGE && word % 8 === 0 ? globalOf(lua, BigInt(word)) : undefined;
  if (global !== undefined) lua.seen.globals.add(global);
  return global !== undefined;
}

/** Only the words that end like the address of a main thread are followed, since each takes a request. */
function searchData(lua: LuaJit, bytes: Buffer): boolean {
  let hasFound = false;
  for (let at = 0; at + 8 <= bytes.length; at += 8)
    if (bytes.readUInt16LE(at) % PAGE === lua.layout.mainThread.offsetInPage && note(lua, wordAt(bytes, at)))
      hasFound = true;
  return hasFound;
}

/** Up to the first page that leads to a VM. An entry into the VM has its thread in its frame, whatever the allocator. */
function searchStack(lua: LuaJit, reader: BulkReader, thread: Thread): void {
  const { target, processor, vm } = lua;
  lua.seen.threads.add(thread.id);
  const module = target.moduleAt(vm.range.start);
  const [codeStart, codeEnd] = [Number(module?.start), Number(module?.end)];
  const { cframe } = processor;
  const stateBeforeReturn = cframe.offsetOf(target, 'returnAddress') - cframe.offsetOf(target, 'state');

  for (const { start, bytes } of stackData(target, reader, thread)) {
    for (let at = 0; at + 8 <= bytes.length; at += 8) {
      const word = wordAt(bytes, at);
      if (word < codeStart || word >= codeEnd) continue;
      if (attempt(() => note(lua, Number(target.readPointer(BigInt(start + at) - stateBeforeReturn))))) return;
    }
    if (searchData(lua, bytes)) return;
  }
}
