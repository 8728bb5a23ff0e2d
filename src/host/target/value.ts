import type { Target, Value } from '../../api';
import type { TypeFacts, ValueDescription } from '../../bridge/protocol';
import type { Channel } from '../process/channel';

const MAX_TEXT_BYTES = 4096;

interface Program {
  channel: Channel;
  target: Target;
}

/** As a property, so that a copy such as `{ ...value }` has it too. */
const HANDLE = Symbol('handle');

/** The number by which the bridge knows a value; `undefined` for anything else. */
export function handleOf(value: unknown): number | undefined {
  return (value as { [HANDLE]?: number } | null | undefined)?.[HANDLE];
}

/** A typed value that gdb holds for us. */
export function remoteValue(program: Program, { handle, type, address, available }: ValueDescription): Value {
  const { channel } = program;
  const child = (key: string | number | null): Value =>
    remoteValue(program, channel.call('value_child', { handle, key }));
  const toBigInt = (): bigint => BigInt(channel.call('value_text', { handle, form: 'integer' }));
  let known: TypeFacts | undefined;
  const facts = (): TypeFacts => (known ??= channel.call('value_type', { handle }));
  const value: Value = {
    type,
    address: address === undefined ? undefined : BigInt(address),
    available,
    field: (name) => child(String(name)),
    at: (index) => child(Number(index)),
    dereference: () => child(null),
    cast: (name) => remoteValue(program, channel.call('value_cast', { handle, name: String(name) })),
    isNull: () => toBigInt() === 0n,
    size: () => facts().size,
    typeNames: () => [...facts().names],
    typeSource: (name) => channel.call('type_source', { handle, name: String(name) }) ?? undefined,
    fieldNames: () => [...facts().fields],
    templateArgument: (index) => channel.call('template_argument', { handle, index: Number(index) }),
    toBigInt,
    toNumber: () => Number(channel.call('value_text', { handle, form: 'float' })),
    toText: (length) => readText(program, handle, length === undefined ? undefined : Number(length)),
    toString: () => channel.call('value_text', { handle, form: 'display' }),
    summary: () => channel.call('value_text', { handle, form: 'summary' }),
    children(start, count) {
      if (![start, count].every((number) => Number.isSafeInteger(number) && number >= 0))
        throw new RangeError(`children() takes a start and a count from 0 on, not ${start} and ${count}`);
      const children = channel.call('value_children', { handle, start, count });
      return children.map(([name, child]) => ({ name, value: child ? remoteValue(program, child) : undefined }));
    },
  };
  return Object.assign(value, { [HANDLE]: handle });
}

function readText({ channel, target }: Program, handle: number, length: number | undefined): string {
  const characters = channel.call('value_characters', { handle });
  if ('bytes' in characters) {
    const { bytes } = characters;
    return Buffer.from(bytes.slice(0, length ?? [...bytes, 0].indexOf(0))).toString('utf8');
  }
  const address = BigInt(characters.address);
  if (length === undefined) return target.readCString(address, Math.min(characters.count || Infinity, MAX_TEXT_BYTES));
  return Buffer.from(target.readMemory(address, Math.min(Math.max(length, 0), MAX_TEXT_BYTES))).toString('utf8');
}
