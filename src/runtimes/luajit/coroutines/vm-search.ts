/** Finds the VMs of a process, to which no symbol leads. One that has been found is remembered until it is closed. */
import { attempt, type Searching, type Target, type Thread } from '../../../api';
import type { LuaJit } from '../detect';
import { isState } from '../stack/states';
import { PAGE, wordAt, type BulkReader } from './bulk-reader';

/** How far from its top a thread's stack is read. */
const STACK_DEPTH = 8 * PAGE;
const DATA_READ = 16 * PAGE;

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
  for (const bytes of programData(lua, reader)) {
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
  reader.charge('request');
  const sp = Number(target.threadRegister('sp', thread) ?? 0n);
  // The environment lies beyond the main thread's stack, and has no business in a recording.
  const limit = pointerIn(target, '__libc_stack_end');
  const end = Math.min(sp + STACK_DEPTH, sp < limit ? limit : Infinity);
  const module = target.moduleAt(vm.range.start);
  const [codeStart, codeEnd] = [Number(module?.start), Number(module?.end)];
  const { cframe } = processor;
  const stateBeforeReturn = cframe.offsetOf(target, 'returnAddress') - cframe.offsetOf(target, 'state');

  for (let start = sp - (sp % 8), next; start < end; start = next) {
    next = Math.min(start - (start % PAGE) + PAGE, end);
    const length = next - start;
    const bytes = attempt(() => reader.read(start, length));
    if (!bytes) return;
    for (let at = 0; at + 8 <= length; at += 8) {
      const word = wordAt(bytes, at);
      if (word < codeStart || word >= codeEnd) continue;
      if (attempt(() => note(lua, Number(target.readPointer(BigInt(start + at) - stateBeforeReturn))))) return;
    }
    if (searchData(lua, bytes)) return;
  }
}

/** The variables of the program and of each library, and then what `malloc` has given the main thread. */
function* programData({ target }: LuaJit, reader: BulkReader): Generator<Buffer, void> {
  const mappings = target.mappings();
  const ranges = target.modules().flatMap(({ start, end }) => {
    // A core does not tell what is writable, but a file's last mapping is.
    const data = mappings.findLast((one) => one.path?.startsWith('/') && one.end > start && one.start < end);
    return data ? { start: Number(data.start), end: Number(end) } : [];
  });
  ranges.sort((a, b) => a.end - a.start - (b.end - b.start));
  for (const { start, end } of ranges) yield* blocks(reader, start, end);
  // Nor does it tell where that heap is. The C library's variable marks its end, and the loader's, of the same name, its start.
  const edge = pointerIn(target, '__curbrk');
  for (const limit of edge ? [Infinity, 0] : []) yield* blocks(reader, edge, limit);
}

/** Upwards or downwards, as far as the memory can be read. */
function* blocks(reader: BulkReader, from: number, limit: number): Generator<Buffer, void> {
  const direction = Math.sign(limit - from);
  let at = from - (from % PAGE);
  for (const size of [DATA_READ, PAGE]) {
    for (; (limit - at) * direction > size - PAGE; at += size * direction) {
      const start = Math.min(at, at + size * direction);
      const bytes = attempt(() => reader.read(start, size));
      if (!bytes) break;
      yield bytes;
    }
  }
}

/** The value of one of the C library's variables, or 0. */
function pointerIn(target: Target, variable: string): number {
  const address = target.symbol(variable);
  return Number((address && attempt(() => target.readPointer(address))) ?? 0n);
}
