/** Any Lua value as a line of the Variables view. No metamethod runs. */
import { attempt, ensure, variable, type Variable } from '../../../api';
import { MAX_TEXT } from '../../builtin';
import {
  describeNumber,
  describeText,
  keyedField,
  lazyList,
  slicedFields,
  type Description,
  type LazyVariable,
  type Slice,
} from '../../lua-common/variables';
import { chunkTitle } from '../chunks';
import type { LuaJit } from '../detect';
import { functionAt } from './functions';
import { addressOf, readString, typeOf } from './objects';
import { entriesIn, slicesOf, type Entry } from './tables';

/** The types that are shown by their address alone. */
const OPAQUE = ['thread', 'cdata', 'userdata'] as const;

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

export function* fieldsOf(lua: LuaJit, table: bigint): Generator<LazyVariable, void> {
  yield* slicedFields(slicesOf(lua, table), (slice) => fieldsIn(lua, slice), 0);
  const { metatable } = lua.layout.table.at(lua.target, table);
  if (metatable) yield () => ({ name: '(metatable)', access: 'none', ...describeTable(lua, metatable) });
}

function* fieldsIn(lua: LuaJit, slice: Slice): Generator<LazyVariable, void> {
  for (const entry of entriesIn(lua, slice)) yield () => field(lua, entry);
}

function field(lua: LuaJit, { key, value }: Entry): Variable {
  const described = typeof key === 'number' ? describeNumber(key) : attempt(() => describe(lua, key));
  return keyedField(described, (name) => luaVariable(lua, name, () => value));
}

function describeString(lua: LuaJit, string: bigint): Description {
  return describeText(readString(lua, string, MAX_TEXT), lua.layout.string.at(lua.target, string).length);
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
