/** Any Lua value as a line of the Variables view. No metamethod runs. */
import { attempt, DamagedError, ensure, variable, type Variable } from '../../../api';
import { MAX_TEXT } from '../../builtin';
import { titleOfChunk } from '../../lua-common/chunks';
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
import type { Lua } from '../detect';
import { SLOT } from '../versions';
import { asFunction, type LuaFunction } from './functions';
import { isTruthy, pointerAt, readString, valueAt, type Value } from './objects';
import { entriesIn, slicesOf } from './tables';

/** The size of a userdata's header; `bare` if it has a count of user values, and that is 0. */
const USERDATA_HEADER = { full: 40, bare: 32 };

export function slotVariable(lua: Lua, name: string, slot: () => bigint): Variable {
  return variable(name, () => describe(lua, valueAt(lua, slot())));
}

export function describe(lua: Lua, value: Value): Description {
  const { kind, bits } = value;
  switch (kind) {
    case 'nil':
      return { value: 'nil', type: 'nil', primitive: null };
    case 'boolean':
    case 'false':
    case 'true':
      return { value: String(isTruthy(value)), type: 'boolean', primitive: isTruthy(value) };
    case 'integer':
      return { value: String(BigInt.asIntN(64, bits)), type: 'number', primitive: BigInt.asIntN(64, bits) };
    case 'float':
      return describeFloat(lua, bits);
    case 'string': {
      const { bytes, length } = readString(lua, bits, MAX_TEXT);
      return describeText(bytes, length);
    }
    case 'closure':
    case 'lightFunction': {
      const found = asFunction(lua, value);
      ensure(found !== undefined);
      return { value: functionText(lua, found), type: 'function' };
    }
    case 'table':
      return describeTable(lua, bits);
    case 'userdata':
      return describeUserdata(lua, bits);
    case 'lightUserdata':
      return byAddress('userdata', bits);
    case 'thread':
      return byAddress('thread', bits);
    default:
      throw new DamagedError('No value has this tag');
  }
}

/** As `tostring` writes it. */
export function byAddress(type: string, address: bigint): Description {
  return { value: `${type}: 0x${address.toString(16)}`, type };
}

export function functionText({ target }: Lua, { prototype, code }: LuaFunction): string {
  if (!prototype) return `C function ${target.symbolAt(code)?.name ?? `at 0x${code.toString(16)}`}`;
  return `function <${titleOfChunk(prototype.chunkName)}:${prototype.firstLine}>`;
}

export function* fieldsOf(lua: Lua, table: bigint): Generator<LazyVariable, void> {
  yield* slicedFields(slicesOf(lua, table), (slice) => fieldsIn(lua, slice), 1);
  yield* metatableRow(lua, pointerAt(lua, table, lua.layout.table.metatable));
}

function* fieldsIn(lua: Lua, slice: Slice): Generator<LazyVariable, void> {
  for (const { key, value } of entriesIn(lua, slice)) {
    yield () => {
      const described = typeof key === 'number' ? describeNumber(key) : attempt(() => describe(lua, key));
      return keyedField(described, (name) => variable(name, () => describe(lua, value)));
    };
  }
}

function metatableRow(lua: Lua, metatable: bigint): LazyVariable[] {
  return metatable ? [() => ({ name: '(metatable)', access: 'none', ...describeTable(lua, metatable) })] : [];
}

function describeTable(lua: Lua, table: bigint): Description {
  return { ...byAddress('table', table), children: lazyList(() => fieldsOf(lua, table)) };
}

/** Where there are integers too, a whole float ends in `.0`. */
function describeFloat({ layout }: Lua, bits: bigint): Description {
  const number = describeNumber(new Float64Array(BigUint64Array.of(bits).buffer)[0] ?? NaN);
  const needsPoint = /^-?\d+$/.test(number.value) && Object.values(layout.kinds).includes('integer');
  return needsPoint ? { ...number, value: `${number.value}.0` } : number;
}

/** Its address is that of the block which C code sees. */
function describeUserdata(lua: Lua, object: bigint): Description {
  const { metatable, valueCount } = lua.layout.userdata;
  const count = valueCount === undefined ? undefined : lua.target.readU16(object + BigInt(valueCount));
  const header = count === 0 ? USERDATA_HEADER.bare : USERDATA_HEADER.full + (count ?? 0) * SLOT.size;
  const rows = metatableRow(lua, pointerAt(lua, object, metatable));
  return {
    ...byAddress('userdata', object + BigInt(header)),
    children: rows.length ? lazyList(() => rows) : undefined,
  };
}
