/** Any Lua value as a line of the Variables view. No metamethod runs. */
import { isUtf8 } from 'node:buffer';
import { attempt, ensure, listed, variable, type Variable, type VariableList } from '../../../api';
import { MAX_TEXT } from '../../builtin';
import { chunkTitle } from '../chunks';
import type { LuaJit } from '../detect';
import { functionAt } from './functions';
import { addressOf, readString, typeOf } from './objects';
import { entriesIn, slicesOf, type Entry, type Slice } from './tables';

type Description = Omit<Variable, 'name'>;
/** A line that is read only if its page is shown. */
export type LazyVariable = () => Variable;

/** The types that are shown by their address alone. */
const OPAQUE = ['thread', 'cdata', 'userdata'] as const;
const KEYWORD =
  /^(and|break|do|else|elseif|end|false|for|function|goto|if|in|local|nil|not|or|repeat|return|then|true|until|while)$/;
const ESCAPES: Record<string, string> = { '\n': '\\n', '\r': '\\r', '\t': '\\t', '\\': '\\\\', '"': '\\"' };

export function lazyList(variables: () => Iterable<LazyVariable>): VariableList {
  return listed(variables, (read) => read());
}

export function luaVariable(lua: LuaJit, name: string, readValue: () => bigint): Variable {
  return variable(name, () => describe(lua, readValue()));
}

function describe(lua: LuaJit, value: bigint): Description {
  const types = lua.layout.type;
  const type = typeOf(lua, value);
  const address = addressOf(lua, value);
  switch (type) {
    case types.nil:
      return { value: 'nil', type: 'nil', primitive: null };
    case types.false:
    case types.true:
      return { value: String(type === types.true), type: 'boolean', primitive: type === types.true };
    case types.integer:
      return describeNumber(Number(BigInt.asIntN(32, value)));
    case types.string:
      return describeString(lua, address);
    case types.function:
      return { value: functionText(lua, address), type: 'function' };
    case types.table:
      return describeTable(lua, address);
    case types.lightUserdata:
      // Its upper bits are the index of a segment, not part of the address.
      return { value: 'light userdata', type: 'userdata' };
    default: {
      if (type > types.integer) return describeNumber(new Float64Array(BigUint64Array.of(value).buffer)[0] ?? NaN);
      const name = OPAQUE.find((one) => types[one] === type);
      ensure(name !== undefined);
      return byAddress(name, address);
    }
  }
}

/** As `tostring` writes it, in whole bytes and at least four of them. */
export function byAddress(type: string, address: bigint): Description {
  const digits = address.toString(16);
  return { value: `${type}: 0x${digits.padStart(Math.max(8, digits.length + (digits.length % 2)), '0')}`, type };
}

function describeTable(lua: LuaJit, table: bigint): Description {
  return { ...byAddress('table', table), children: lazyList(() => fieldsOf(lua, table)) };
}

/** A huge table may be mostly empty, so it opens as slices, each of which can be searched in good time. */
export function* fieldsOf(lua: LuaJit, table: bigint): Generator<LazyVariable, void> {
  for (const slice of slicesOf(lua, table)) {
    if (slice.isWholePart) yield* fieldsIn(lua, slice);
    else
      yield () => ({
        name: sliceName(slice),
        value: '',
        access: 'group',
        children: lazyList(() => fieldsIn(lua, slice)),
      });
  }
  const { metatable } = lua.layout.table.at(lua.target, table);
  if (metatable) yield () => ({ name: '(metatable)', access: 'none', ...describeTable(lua, metatable) });
}

function sliceName({ part, start, end }: Slice): string {
  return part === 'array' ? `[${start}..${end - 1}]` : `(hash slots ${start}..${end - 1})`;
}

function* fieldsIn(lua: LuaJit, slice: Slice): Generator<LazyVariable, void> {
  for (const entry of entriesIn(lua, slice)) yield () => field(lua, entry);
}

function field(lua: LuaJit, { key, value }: Entry): Variable {
  const { value: text, primitive } =
    typeof key === 'number' ? describeNumber(key) : (attempt(() => describe(lua, key)) ?? { value: '<unreadable>' });
  const member = /^"([A-Za-z_]\w*)"$/.exec(text)?.[1];
  const shown = luaVariable(lua, member ?? `[${text}]`, () => value);
  if (member && !KEYWORD.test(member)) return shown;
  return { ...shown, access: primitive === undefined ? 'none' : { key: primitive } };
}

function describeNumber(number: number): Description {
  return { value: numberText(number), type: 'number', primitive: number };
}

function numberText(number: number): string {
  if (Number.isFinite(number)) return Object.is(number, -0) ? '-0' : String(number);
  return Number.isNaN(number) ? 'nan' : number > 0 ? 'inf' : '-inf';
}

function describeString(lua: LuaJit, string: bigint): Description {
  const bytes = readString(lua, string, MAX_TEXT);
  const { length } = lua.layout.string.at(lua.target, string);
  // The cut may fall inside a character.
  const cuts = length > MAX_TEXT ? [0, 1, 2, 3] : [0];
  const text = cuts.map((cut) => bytes.subarray(0, bytes.length - cut)).find((part) => isUtf8(part));
  const escape = (character: string): string =>
    ESCAPES[character] ?? `\\${String(character.charCodeAt(0)).padStart(3, '0')}`;
  const escaped = text
    ? text.toString().replace(/[^ -~\u0080-\uffff]|["\\]/g, escape)
    : bytes.toString('latin1').replace(/[^ -~]|["\\]/g, escape);
  if (length > MAX_TEXT) return { value: `"${escaped}"… (${length} bytes)`, type: 'string' };
  return { value: `"${escaped}"`, type: 'string', primitive: text?.toString() };
}

export function functionText(lua: LuaJit, address: bigint): string {
  const { target, layout } = lua;
  const found = functionAt(lua, address);
  ensure(found !== undefined);
  const { prototype, kind } = found;
  if (kind === 'c') {
    const code = layout.function.at(target, address).cAddress;
    return `C function ${target.symbolAt(code)?.name ?? `at 0x${code.toString(16)}`}`;
  }
  if (!prototype || prototype.isBuiltIn) return 'built-in function';
  return `function <${chunkTitle(lua, prototype)}:${prototype.firstLine}>`;
}
