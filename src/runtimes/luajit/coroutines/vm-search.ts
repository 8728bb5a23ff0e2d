/** Finds the VMs of a process, to which no symbol leads. One that has been found is remembered until it is closed. */
import { attempt, type Searching, type Thread } from '../../../api';
import { PAGE, wordAt, type BulkReader } from '../../lua-common/bulk-reader';
import { programData, stackData } from '../../lua-common/program-data';
import type { LuaJit } from '../detect';
import { isState } from '../stack/states';

/** Their global states, each once. */
export function* findVms(lua: LuaJit, reader: BulkReader): Generator<bigint | Searching, void> {
  const { target, seen } = lua;
  const given = new Set<bigint>();
  const fresh = function* (): Generator<bigint, void> {
    for (const global of seen.globals) {
      if (given.has(global)) continue;
      if (globalOf(lua, global - lua.layout.mainThread.size) !== global) seen.globals.delete(global);
      else yield (given.add(global), global);
    }
  };

  // The thread that has stopped may have made a VM since the last stop. The others are read only once.
  const threads = target.threads();
  const isCurrent = ({ id }: Thread): boolean => id === target.thread.id;
  for (const thread of threads.filter(isCurrent)) searchStack(lua, reader, thread);
  yield* fresh();
  for (const thread of threads.filter(({ id }) => !seen.threads.has(id))) {
    searchStack(lua, reader, thread);
    yield* fresh();
    if (reader.endsSlice()) yield 'searching';
  }

  // A server that waits for events has no Lua on any stack, but keeps a pointer to its VM somewhere.
  if (given.size > 0) return;
  for (const { bytes } of programData(target, reader)) {
    if (searchData(lua, bytes)) return yield* fresh();
    if (reader.endsSlice()) yield 'searching';
  }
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
