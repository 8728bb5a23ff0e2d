/** Writes the orders that agent/agent.lua reads, and reads its reports. */
import type { GuestEvaluation, GuestHit } from '../../../api';
import { withoutPlace } from '../../lua-common/debugging';
import { addressOf, readString, tagged, typeOf } from '../values/objects';
import type { Prototype } from '../values/prototype';
import { entriesIn, slicesOf } from '../values/tables';
import { readWords, type Debuggee } from './debuggee';
import type { Place } from './places';
import type { Site } from './sites';

/** A number takes 8 bytes. Text and lists begin with their length; the fields of an item follow one another. */
type Field = number | bigint | string | Field[][];

const MAX_REPORTED_TEXT = 1 << 20;

function encode(fields: Field[]): Buffer {
  const word = (value: number | bigint): Buffer => Buffer.from(BigUint64Array.of(BigInt(value)).buffer);
  const parts = fields.flatMap((field) => {
    if (typeof field === 'string') return [word(Buffer.byteLength(field)), Buffer.from(field)];
    return typeof field === 'object' ? [word(field.length), ...field.map(encode)] : word(field);
  });
  return Buffer.concat(parts);
}

export const plainOrder = (name: 'go' | 'survey' | 'flush'): Buffer => encode([name]);

export function breakpointsOrder(lua: Debuggee, sites: Site[]): Buffer {
  const prototypes = sites.map(({ prototype }) => prototype);
  const fields = sites.map(({ prototype, position, mutes, breakpoints }): Field[] => [
    prototype.addressAt(position + 1),
    tagged(lua, prototype.address, 'prototype'),
    mutes === undefined ? 0 : prototype.addressAt(mutes + 1),
    ...scope(prototype, position),
    breakpoints.map(({ id, condition = '', logged = [] }) => [id, condition, logged.map((text) => [text])]),
  ]);
  return encode(['breakpoints', prototypeList(lua, prototypes), fields]);
}

export function stepOrder(lua: Debuggee, prototypes: Prototype[], flushes: boolean): Buffer {
  return encode(['step', prototypeList(lua, prototypes), Number(flushes)]);
}

export function evaluationOrder({ state, depth, prototype, position }: Place, request: GuestEvaluation): Buffer {
  const { expression, context, assignTo = '' } = request;
  const mayBeStatement = context === 'console' && !assignTo;
  return encode([
    'evaluate',
    state,
    depth,
    ...scope(prototype, position),
    expression,
    Number(mayBeStatement),
    assignTo,
  ]);
}

function prototypeList(lua: Debuggee, prototypes: Prototype[]): Field {
  const flags = lua.layout.prototype.offsetOf(lua.target, 'flags');
  return prototypes.map(({ address }) => [tagged(lua, address, 'prototype'), address + flags]);
}

function scope(prototype: Prototype, position: number): Field[] {
  const slots = prototype.slotNames(position).flatMap((name, slot): Field[][] => (name ? [[name, slot]] : []));
  const upvalues = prototype.upvalueNames().map((name, index) => [name, index + 1]);
  return [slots, upvalues, prototype.isVararg ? prototype.parameterCount : -1];
}

export interface Report {
  kind: 'reached' | 'line' | 'surveyed' | 'planted' | 'done' | 'evaluated' | 'failed';
  /** Tagged. */
  values: bigint[];
}

/** The arguments of the marker, at which the current thread stands. */
export function readReport(lua: Debuggee): Report {
  const { base, top } = lua.layout.state.at(lua.target, lua.guest.argument(0));
  const [kind, ...values] = readWords(lua, base, Number((top - base) / lua.layout.slotSize));
  return { kind: textOf(lua, kind) as Report['kind'], values };
}

export function textOf(lua: Debuggee, value: bigint | undefined): string | undefined {
  if (value === undefined || typeOf(lua, value) !== lua.layout.type.string) return undefined;
  return readString(lua, addressOf(lua, value), MAX_REPORTED_TEXT).toString();
}

export function messageOf(lua: Debuggee, value: bigint | undefined): string | undefined {
  const text = textOf(lua, value);
  return text && withoutPlace(text);
}

export function hitsOf(lua: Debuggee, list: bigint | undefined): GuestHit[] {
  return itemsOf(lua, list).map((hit) => {
    const [id, error, ...messages] = itemsOf(lua, hit);
    const logged = Array.from({ length: messages.length / 2 }, (_, index) => {
      const [success = 0n, text] = messages.slice(2 * index);
      return typeOf(lua, success) === lua.layout.type.true ? (textOf(lua, text) ?? '?') : `<${messageOf(lua, text)}>`;
    });
    return { id: numberOf(lua, id), isChecked: true, error: messageOf(lua, error), logged };
  });
}

function numberOf(lua: Debuggee, bits = 0n): number {
  if (typeOf(lua, bits) === lua.layout.type.integer) return Number(BigInt.asIntN(32, bits));
  return new Float64Array(BigUint64Array.of(bits).buffer)[0] ?? NaN;
}

function itemsOf(lua: Debuggee, table: bigint | undefined): bigint[] {
  if (table === undefined || typeOf(lua, table) !== lua.layout.type.table) return [];
  const items: bigint[] = [];
  for (const slice of slicesOf(lua, addressOf(lua, table))) {
    for (const { key, value } of entriesIn(lua, slice))
      items[(typeof key === 'number' ? key : numberOf(lua, key)) - 1] = value;
  }
  return items;
}
