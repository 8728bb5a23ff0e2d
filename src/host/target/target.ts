import { MemoryError } from '../../api';
import type { Frame, Mapping, Module, NativeFunction, Target, Value } from '../../api';
import { toHex } from '../../bridge/protocol';
import { assigns } from '../../common/expressions';
import { segmentsOf } from '../../common/modules';
import { numberReads } from '../../common/number-reads';
import { createAnalysis } from './analysis';
import type { Channel } from '../process/channel';
import { Machine } from './machine';
import { checkAddress, isAddress, isInAddressSpace, Memory } from './memory';
import { Cache, type Caches } from '../caches';
import { lastAtOrBefore } from '../sorted';
import { remoteValue } from './value';

const DEFAULT_STRING_LIMIT = 4096;

/** The `Target` that hooks get. Its functions need no `this`, so that hooks can destructure it. */
export function createTarget(channel: Channel, caches: Caches, regionAt: Target['regionAt']): Target {
  const memory = new Memory(channel, caches);
  const machine = (): Machine => Machine.current(channel, caches);

  const modules = (): readonly Module[] =>
    caches.modules.remember('modules', () =>
      Object.freeze(
        channel.call('modules', {}).map(({ path, gaps, ...bounds }) => ({
          path,
          ...range(bounds),
          ...(gaps.length > 0 && { gaps: gaps.map(range) }),
        })),
      ),
    );

  const requireFrames = (method: string): void => {
    if (caches.unwinding) throw new Error(`${method}() needs frames, so only a filter's own code can call it`);
  };
  const frameValues = (frame: Frame, method: 'argumentsOf' | 'localsOf'): Record<string, Value> => {
    requireFrames(method);
    if (frame.detached) return {};
    const values = channel.call('frame_values', { level: frame.level, arguments: method === 'argumentsOf' });
    return Object.fromEntries(
      Object.entries(values).map(([name, value]) => [name, remoteValue({ channel, target }, value)]),
    );
  };

  const readFunction = (pc: string): NativeFunction | undefined => {
    const found = channel.call('function_at', { address: pc });
    const valueOf = (name: string, address: bigint): Value => {
      if (!isInAddressSpace(address, 1, machine())) throw new MemoryError(address);
      return remoteValue({ channel, target }, channel.call('declared_value', { pc, name, address: toHex(address) }));
    };
    if (!found) return undefined;
    const variables = found.variables.map((one) => ({ ...one, valueAt: (at: bigint) => valueOf(one.name, at) }));
    return Object.freeze({ name: found.name, ...range(found), variables: Object.freeze(variables) });
  };

  const symbolIn = (name: string, { start, end }: Module): bigint | undefined => {
    const first = target.symbol(name);
    if (first === undefined || (start <= first && first < end)) return first;
    // This searches every symbol table, and so comes second.
    return caches.modules.remember(`symbol ${name} in ${start}`, () => {
      const found = channel.call('symbol_in_module', { name: String(name), start: toHex(start) });
      return found === null ? undefined : BigInt(found);
    });
  };

  const target: Target = {
    analysis: createAnalysis(channel, caches, () => target),
    get architecture() {
      return machine().architecture;
    },
    get pointerSize() {
      return machine().pointerSize;
    },
    get littleEndian() {
      return machine().littleEndian;
    },
    get pid() {
      return machine().pid;
    },
    get thread() {
      if (caches.logical) return { id: caches.logical.id, osId: 0 };
      return caches.stop.remember(`thread ${caches.threadId}`, () => channel.call('describe_thread', {}));
    },

    readMemory: (address, length) => new Uint8Array(memory.view(address, length)),
    ...numberReads((address, length) => memory.view(address, length), machine),
    codeAddress: (saved) => machine().codeAddress(saved),
    readCString: (address, maxLength = DEFAULT_STRING_LIMIT) => memory.cString(address, maxLength),

    symbol(name, module) {
      if (module) return symbolIn(name, module);
      const key = `symbol ${name}`;
      if (caches.modules.has(key)) return caches.modules.get(key) as bigint | undefined;
      return caches.stop.remember(`${key} in thread ${caches.threadId}`, () => {
        const found = channel.call('symbol', { name: String(name) });
        const address = found === null ? undefined : BigInt(found);
        // A thread-local variable lies outside every module, and elsewhere for each thread.
        if (address === undefined || target.moduleAt(address)) caches.modules.set(key, address);
        return address;
      });
    },
    symbolAt(address) {
      if (!isInAddressSpace(address, 1, machine())) return undefined;
      return caches.stop.remember(`symbol at ${address}`, () => {
        const found = channel.call('symbol_at', { address: toHex(address) });
        return found ? { name: found.name, start: address - BigInt(found.offset) } : undefined;
      });
    },
    sourceAt(address) {
      if (!isInAddressSpace(address, 1, machine())) return undefined;
      const read = (): ReturnType<Target['sourceAt']> =>
        channel.call('source_at', { address: toHex(address) }) ?? undefined;
      const source = caches.stop.remember(`source at ${address}`, read);
      return source && { ...source };
    },
    functionAt(address) {
      if (!isInAddressSpace(address, 1, machine())) return undefined;
      // While gdb unwinds, it may leave offsets untold.
      if (caches.unwinding) return readFunction(toHex(address));
      return caches.modules.remember(`function at ${address}`, () => readFunction(toHex(address)));
    },
    regionAt: (address) => (isAddress(address) ? regionAt(address) : undefined),
    modules,
    moduleAt(address) {
      const segments = caches.modules.remember('segments', () => segmentsOf(modules()));
      const segment = segments[lastAtOrBefore(segments, checkAddress(address), ({ start }) => start)];
      return segment && address < segment.end ? segment.module : undefined;
    },
    sections: (name) =>
      caches.modules.remember(`sections ${name}`, () =>
        Object.freeze(
          channel.call('sections', { name: String(name) }).map((one) => ({ module: one.path, ...range(one) })),
        ),
      ),
    mappings: (): readonly Mapping[] =>
      caches.stop.remember('mappings', () =>
        Object.freeze(
          channel.call('mappings', {}).map((entry) => ({ ...entry, ...range(entry), offset: BigInt(entry.offset) })),
        ),
      ),

    layout: (name) =>
      caches.modules.remember(`layout ${name}`, () => channel.call('layout', { name: String(name) }) ?? undefined),
    valueAt(address, name) {
      if (!isInAddressSpace(address, 1, machine())) throw new MemoryError(address);
      return remoteValue(
        { channel, target },
        channel.call('value_at', { address: toHex(address), name: String(name) }),
      );
    },
    global(name) {
      const found = channel.call('global_value', { name: String(name) });
      return found ? remoteValue({ channel, target }, found) : undefined;
    },
    argumentsOf: (frame) => frameValues(frame, 'argumentsOf'),
    localsOf: (frame) => frameValues(frame, 'localsOf'),
    evaluate(expression, frame) {
      requireFrames('evaluate');
      if (frame?.detached) throw new Error(`The row "${frame.name}" has no native frame to evaluate in`);
      if (assigns(expression)) throw new Error(`A hook must not change the program, as "${expression}" would`);
      return remoteValue(
        { channel, target },
        channel.call('evaluate', {
          level: frame?.level ?? Math.max(caches.selectedLevel, caches.logical?.firstLevel ?? 0),
          expression,
        }),
      );
    },
    threads: () => (caches.unwinding ? [] : channel.call('list_threads', {})),
    threadRegister(name, thread) {
      requireFrames('threadRegister');
      const { number } = machine().register(name);
      const level = caches.logical ? caches.logical.firstLevel : 0;
      const value =
        thread && thread.id !== caches.threadId
          ? channel.call('thread_register', { thread: thread.id, number })
          : level === undefined
            ? null
            : channel.call('frame_register', { level, number });
      return value === null ? undefined : BigInt(value);
    },
    futexOf({ id }) {
      requireFrames('futexOf');
      const address = caches.stop.remember('futexes', () => new Map(channel.call('futexes', {}))).get(id);
      return address === undefined ? undefined : BigInt(address);
    },

    cached: (key, compute) => caches.stop.remember('hooks', () => new Cache()).remember(key, compute),
  };
  return target;
}

function range({ start, end }: { start: string; end: string }): { start: bigint; end: bigint } {
  return { start: BigInt(start), end: BigInt(end) };
}
