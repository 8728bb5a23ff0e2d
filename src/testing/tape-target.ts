/** A `Target` whose every answer passes through a tape. Recording and replay share it, so they name each call alike. */
import type { Frame, Module, NativeFunction, PendingFrame, Target, Value } from '../api';
import { architectureOf, withoutSignature } from '../common/architectures';
import { segmentsOf, type Segment } from '../common/modules';
import { numberReads } from '../common/number-reads';
import { hex, type RecordedFrame, type Recording } from './format';

export interface Live {
  target: Target;
  register(level: number, name: string | number): bigint | undefined;
}

export interface Tape {
  /** `find` is called only while recording. Its result must be plain data. */
  answer<T>(call: string, find: (live: Live) => T): T;
  read(address: bigint, length: number): Uint8Array;
}

type Facts = Pick<Recording, 'architecture' | 'pointerSize' | 'littleEndian' | 'pid' | 'thread'>;
type ValueFacts = Pick<Value, 'type' | 'address' | 'available'>;

const DEFAULT_STRING_LIMIT = 4096;
const USER_BITS = (1n << 55n) - 1n;

function callText(name: string, ...args: unknown[]): string {
  const given = args.slice(0, args.findLastIndex((arg) => arg !== undefined) + 1);
  return `${name}(${given.map((arg) => (typeof arg === 'bigint' ? hex(arg) : String(JSON.stringify(arg)))).join(', ')})`;
}

export function tapeTarget(facts: Facts, tape: Tape): Target {
  const modules = (): readonly Module[] => tape.answer('modules()', ({ target }) => target.modules());
  const variables = (method: 'argumentsOf' | 'localsOf', frame: Frame): Record<string, Value> => {
    if (frame.detached) return {};
    const call = callText(method, frame.level);
    const all = once(({ target }: Live) => target[method](frame));
    const names = tape.answer(call, (live) => Object.keys(all(live)));
    return Object.fromEntries(
      names.map((name) => [name, tapeValue(tape, `${call}.${name}`, (live) => all(live)[name] as Value)]),
    );
  };
  let segments: Segment<Module>[] | undefined;
  const cache = new Map<unknown, unknown>();
  const { architecture, pointerSize, littleEndian, pid, thread } = facts;

  return {
    ...{ architecture, pointerSize, littleEndian, pid, thread },
    analysis: {
      unwind: (frame, start, end) =>
        tape.answer(callText('analysis.unwind', frame.level, frame.pc, frame.sp, start, end), ({ target }) =>
          target.analysis.unwind(frame, start, end),
        ),
      unwindWithGaps: (frame) =>
        tape.answer(callText('analysis.unwindWithGaps', frame.level, frame.pc, frame.sp), ({ target }) =>
          target.analysis.unwindWithGaps(frame),
        ),
      isInPrologue: (pc, start) =>
        tape.answer(callText('analysis.isInPrologue', pc, start), ({ target }) =>
          target.analysis.isInPrologue(pc, start),
        ),
      isFrameDestroyed: (pc, start) =>
        tape.answer(callText('analysis.isFrameDestroyed', pc, start), ({ target }) =>
          target.analysis.isFrameDestroyed(pc, start),
        ),
    },

    readMemory: (address, length) => tape.read(address, length),
    ...numberReads(
      (address, length) => Buffer.from(tape.read(address, length)),
      () => facts,
    ),
    codeAddress(saved) {
      if (!architectureOf(architecture).signsAddresses) return saved;
      // One answer tells the mask, and so serves every address.
      const kept = tape.answer(callText('codeAddress', USER_BITS), ({ target }) => target.codeAddress(USER_BITS));
      return withoutSignature(saved, ~kept);
    },
    readCString(address, maxLength = DEFAULT_STRING_LIMIT) {
      const bytes: number[] = [];
      for (let byte; bytes.length < maxLength && (byte = tape.read(address + BigInt(bytes.length), 1)[0]);)
        bytes.push(byte);
      return Buffer.from(bytes).toString('utf8');
    },

    symbol(name, module) {
      const call = module ? callText('symbol', name, module.start) : callText('symbol', name);
      return tape.answer(call, ({ target }) => target.symbol(name, module));
    },
    symbolAt: (address) => tape.answer(callText('symbolAt', address), ({ target }) => target.symbolAt(address)),
    sourceAt: (address) => tape.answer(callText('sourceAt', address), ({ target }) => target.sourceAt(address)),
    functionAt: (address) => tapeFunction(tape, address),
    regionAt: (address) => tape.answer(callText('regionAt', address), ({ target }) => target.regionAt(address)),
    modules,
    moduleAt: (address) =>
      (segments ??= segmentsOf(modules())).findLast(({ start, end }) => start <= address && address < end)?.module,
    sections: (name) => tape.answer(callText('sections', name), ({ target }) => target.sections(name)),
    mappings: () => tape.answer('mappings()', ({ target }) => target.mappings()),

    layout: (type) => tape.answer(callText('layout', type), ({ target }) => target.layout(type)),
    valueAt: (address, type) =>
      tapeValue(tape, callText('valueAt', address, type), ({ target }) => target.valueAt(address, type)),
    global: (name) => tapeValue(tape, callText('global', name), ({ target }) => target.global(name)),
    argumentsOf: (frame) => variables('argumentsOf', frame),
    localsOf: (frame) => variables('localsOf', frame),
    evaluate(expression, frame) {
      // A detached row shares its level with a native frame, whose answer is another.
      const call = callText('evaluate', expression, frame?.detached ? 'detached' : (frame?.level ?? 0));
      return tapeValue(tape, call, ({ target }) => target.evaluate(expression, frame));
    },
    threads: () => tape.answer('threads()', ({ target }) => target.threads()),
    threadRegister: (name, of = thread) =>
      of.id === thread.id
        ? tape.answer(callText('register', 0, name), (live) => live.register(0, name))
        : tape.answer(callText('threadRegister', name, of.id), ({ target }) => target.threadRegister(name, of)),
    futexOf: (of) => tape.answer(callText('futexOf', of.id), ({ target }) => target.futexOf(of)),

    cached<T>(key: unknown, compute: () => T): T {
      if (!cache.has(key)) cache.set(key, compute());
      return cache.get(key) as T;
    },
  };
}

function tapeFunction(tape: Tape, pc: bigint): NativeFunction | undefined {
  const path = callText('functionAt', pc);
  const facts = tape.answer(path, ({ target }) => {
    const found = target.functionAt(pc);
    const variables = found?.variables.map(({ name, type, line, offset }) => ({ name, type, line, offset })) ?? [];
    return found && { ...found, variables };
  });
  const valueOf = (name: string, address: bigint): Value =>
    tapeValue(tape, `${path}.${name}.${callText('valueAt', address)}`, ({ target }) => {
      const declaration = target.functionAt(pc)?.variables.find((variable) => variable.name === name);
      return declaration?.valueAt(address) as Value;
    });
  const variables = facts?.variables.map((one) => ({ ...one, valueAt: (at: bigint) => valueOf(one.name, at) })) ?? [];
  return facts && { ...facts, variables };
}

function tapeValue<V extends Value | undefined>(tape: Tape, path: string, find: (live: Live) => V): V {
  const real = once(find) as (live: Live) => Value;
  const facts = tape.answer(path, (live): ValueFacts | undefined => {
    const value = real(live) as Value | undefined;
    return value && { type: value.type, address: value.address, available: value.available };
  });
  const value: Value | undefined = facts && {
    ...facts,
    field: (name) => tapeValue(tape, `${path}.${callText('field', name)}`, (live) => real(live).field(name)),
    at: (index) => tapeValue(tape, `${path}.${callText('at', Number(index))}`, (live) => real(live).at(index)),
    dereference: () => tapeValue(tape, `${path}.dereference()`, (live) => real(live).dereference()),
    cast: (type) => tapeValue(tape, `${path}.${callText('cast', type)}`, (live) => real(live).cast(type)),
    isNull: () => value?.toBigInt() === 0n,
    size: () => tape.answer(`${path}.size()`, (live) => real(live).size()),
    typeNames: () => tape.answer(`${path}.typeNames()`, (live) => real(live).typeNames()),
    typeSource: (name) => tape.answer(`${path}.${callText('typeSource', name)}`, (live) => real(live).typeSource(name)),
    fieldNames: () => tape.answer(`${path}.fieldNames()`, (live) => real(live).fieldNames()),
    templateArgument: (index) =>
      tape.answer(`${path}.${callText('templateArgument', index)}`, (live) => real(live).templateArgument(index)),
    toText: (length) => tape.answer(`${path}.${callText('toText', length)}`, (live) => real(live).toText(length)),
    summary: () => tape.answer(`${path}.summary()`, (live) => real(live).summary()),
    children(start, count) {
      const call = `${path}.${callText('children', start, count)}`;
      const all = once((live) => real(live).children(start, count));
      return tape
        .answer(call, (live) => all(live).map(({ name }) => name))
        .map((name, index) => ({
          name,
          value: tapeValue(tape, `${call}[${index}]`, (live) => all(live)[index]?.value),
        }));
    },
    toBigInt: () => tape.answer(`${path}.toBigInt()`, (live) => real(live).toBigInt()),
    toNumber: () => tape.answer(`${path}.toNumber()`, (live) => real(live).toNumber()),
    toString: () => tape.answer(`${path}.toString()`, (live) => real(live).toString()),
  };
  return value as V;
}

function once<T>(find: (live: Live) => T): (live: Live) => T {
  let found: [T] | undefined;
  return (live) => (found ??= [find(live)])[0];
}

export function tapePendingFrame({ level, pc, sp }: Recording['pendingFrames'][number], tape: Tape): PendingFrame {
  const register = (name: string | number): bigint | undefined =>
    tape.answer(callText('register', level, name), (live) => live.register(level, name));
  return { level, pc: BigInt(pc), sp: BigInt(sp), register };
}

export function tapeFrame({ elided, source, ...frame }: RecordedFrame, tape: Tape): Frame {
  return {
    ...frame,
    nativeName: frame.name,
    ...tapePendingFrame(frame, tape),
    ...(source && { source: { ...source } }),
    ...(elided && { elided: elided.map((folded) => tapeFrame(folded, tape)) }),
  };
}
