/** The variables of a Lua frame, and any Lua value as a line of the Variables view. */
import { isUtf8 } from 'node:buffer';
import { attempt, ensure, type Target, type Variable } from '../../api';
import { MAX_TEXT } from '../builtin';
import { element } from '../arrays';
import { firstChildren, variable, type Shown } from '../interpreter-rows';
import { chunkTitle } from './chunks';
import { functionAt } from './functions';
import { FUNCTION, SLOT, STRING, TABLE, TYPE } from './layout';
import type { LuaFrame } from './lua-stack';
import { addressOf, arrayEntries, hashEntries, readString, readUpvalue, typeOf } from './objects';

/** Those that are shown by their address alone. */
const OPAQUE: Record<number, string> = { [TYPE.thread]: 'thread', [TYPE.cdata]: 'cdata', [TYPE.userdata]: 'userdata' };
const ESCAPES: Record<string, string> = { '\n': '\\n', '\r': '\\r', '\t': '\\t', '\\': '\\\\', '"': '\\"' };

/** Without a position, the slots cannot be named, or do not hold the values. */
export function* variablesOf(frame: LuaFrame, position: number | undefined, target: Target): Generator<Variable, void> {
  const { base, varargs, function: closure } = frame;
  const at = (name: string, address: bigint): Variable => variable(name, () => show(target.readU64(address), target));
  if (!closure.prototype || position === undefined) return;

  const names = closure.prototype.slotNames(position);
  for (const [slot, name] of names.entries()) {
    if (name) yield at(names.includes(name, slot + 1) ? `${name} (shadowed)` : name, element(base, slot));
  }
  if (varargs) {
    const count = Math.max(Number((varargs.end - varargs.start) / SLOT), 0);
    const children = (): Variable[] =>
      firstChildren(Array.from({ length: count }, (_, index) => at(`[${index + 1}]`, element(varargs.start, index))));
    if (count > 0) yield { name: '...', value: count === 1 ? '1 value' : `${count} values`, children };
  }
  for (const [index, name] of closure.prototype.upvalueNames().entries()) {
    if (!names.includes(name)) yield variable(name, () => show(readUpvalue(target, closure.address, index), target));
  }
}

function show(value: bigint, target: Target): Shown {
  const type = typeOf(value);
  const address = addressOf(value);
  const byAddress = (name: string): Shown => ({ value: `${name}: 0x${address.toString(16)}`, type: name });
  switch (type) {
    case TYPE.nil:
      return { value: 'nil', type: 'nil' };
    case TYPE.false:
    case TYPE.true:
      return { value: String(type === TYPE.true), type: 'boolean' };
    case TYPE.integer:
      return { value: String(BigInt.asIntN(32, value)), type: 'number' };
    case TYPE.string:
      return { value: stringText(address, target), type: 'string' };
    case TYPE.function:
      return { value: functionText(address, target), type: 'function' };
    case TYPE.table:
      return { ...byAddress('table'), children: () => firstChildren(fieldsOf(address, target)) };
    case TYPE.lightUserdata:
      // Its upper bits are the index of a segment, not part of the address.
      return { value: 'light userdata', type: 'userdata' };
    default: {
      if (type > TYPE.integer) return { value: numberText(value), type: 'number' };
      const name = OPAQUE[type];
      ensure(name !== undefined);
      return byAddress(name);
    }
  }
}

function* fieldsOf(table: bigint, target: Target): Generator<Variable, void> {
  for (const [index, value] of arrayEntries(target, table)) yield variable(`[${index}]`, () => show(value, target));
  for (const [key, value] of hashEntries(target, table)) {
    const text = attempt(() => show(key, target).value) ?? '<unreadable>';
    yield variable(/^"([A-Za-z_]\w*)"$/.exec(text)?.[1] ?? `[${text}]`, () => show(value, target));
  }
  const metatable = target.readPointer(table + TABLE.metatable);
  if (metatable) {
    const children = (): Variable[] => firstChildren(fieldsOf(metatable, target));
    yield variable('(metatable)', () => ({ value: `table: 0x${metatable.toString(16)}`, type: 'table', children }));
  }
}

function numberText(bits: bigint): string {
  const number = new Float64Array(BigUint64Array.of(bits).buffer)[0] ?? NaN;
  if (Number.isFinite(number)) return Object.is(number, -0) ? '-0' : String(number);
  return Number.isNaN(number) ? 'nan' : number > 0 ? 'inf' : '-inf';
}

function stringText(string: bigint, target: Target): string {
  const bytes = readString(target, string, MAX_TEXT);
  const length = target.readU32(string + STRING.length);
  // The cut may fall inside a character.
  const cuts = length > MAX_TEXT ? [0, 1, 2, 3] : [0];
  const text = cuts.map((cut) => bytes.subarray(0, bytes.length - cut)).find((part) => isUtf8(part));
  const escape = (character: string): string =>
    ESCAPES[character] ?? `\\${String(character.charCodeAt(0)).padStart(3, '0')}`;
  const escaped = text
    ? text.toString().replace(/[^ -~\u0080-\uffff]|["\\]/g, escape)
    : bytes.toString('latin1').replace(/[^ -~]|["\\]/g, escape);
  return `"${escaped}"${length > MAX_TEXT ? `… (${length} bytes)` : ''}`;
}

function functionText(address: bigint, target: Target): string {
  const found = functionAt(address, target);
  ensure(found !== undefined);
  const { prototype, kind } = found;
  if (kind === 'c') {
    const code = target.readPointer(address + FUNCTION.cAddress);
    return `C function ${target.symbolAt(code)?.name ?? `at 0x${code.toString(16)}`}`;
  }
  if (!prototype || prototype.isBuiltIn) return 'built-in function';
  return `function <${chunkTitle(prototype, target)}:${prototype.firstLine}>`;
}
