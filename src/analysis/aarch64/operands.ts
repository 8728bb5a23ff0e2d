/** Reads the operands of AArch64 instructions. */
import { extended, forget, number, register, set, shifted, sum, UNKNOWN } from '../instructions';
import type { Effect, Expression } from '../instructions';

export interface Register {
  /** `x0` to `x30`, `sp`, `zr`, or `v0` to `v31`. Of a vector register, only the low 64 bits are tracked. */
  name: string;
  /** In bytes; absent for lanes and scalable vectors. */
  size?: number;
}

const SIZES: Record<string, number> = { b: 1, h: 2, s: 4, w: 4, d: 8, x: 8, q: 16 };
const EXTENSION_BITS: Record<string, number> = { b: 8, h: 16, w: 32, x: 64 };

export function parseRegister(text = ''): Register | undefined {
  if (text === 'sp' || text === 'wsp') return { name: 'sp', size: text === 'sp' ? 8 : 4 };
  const [, bank = '', index] = /^([xwbhsdqvz])(\d+|zr)(?:$|[.[])/.exec(text) ?? [];
  if (!index) return undefined;
  return { name: index === 'zr' ? 'zr' : `${'xw'.includes(bank) ? 'x' : 'v'}${index}`, size: SIZES[bank] };
}

/** A register or an immediate, after a modifier such as `lsl #12` or `sxtw #2`. */
export function valueOf(text = '', modifier?: string): Expression {
  const value = unmodified(text);
  if (!modifier) return value;
  const [match, sign, width = 'x', bits = '0'] = /^(?:lsl|([su])xt([bhwx]))(?: #(\d+))?$/.exec(modifier) ?? [];
  return match ? shifted(extended(value, EXTENSION_BITS[width] ?? 64, sign === 's'), Number(bits)) : UNKNOWN;
}

function unmodified(text: string): Expression {
  const [, minus, digits] = /^#(-?)(0x[0-9a-f]+|\d+)$/.exec(text) ?? [];
  if (digits) return number(minus ? -BigInt(digits) : BigInt(digits));
  const found = parseRegister(text);
  if (!found?.size || found.size > 8) return UNKNOWN;
  return found.name === 'zr' ? number(0) : extended(register(found.name), found.size * 8);
}

export function assign(text: string | undefined, value: Expression): Effect[] {
  const found = parseRegister(text);
  if (!found) return [];
  return [set(found.name, found.size && found.size <= 8 ? extended(value, found.size * 8) : UNKNOWN)];
}

/** Forgets a register, or each of a list such as `{v8.16b-v11.16b}`. */
export function clobber(text: string): Effect[] {
  if (!text.startsWith('{')) return assign(text, UNKNOWN);
  const listed = [...text.matchAll(/[vz](\d+)/g)].map(([, index]) => Number(index));
  const [first = 0, last = 0] = listed;
  const indexes = text.includes('-') ? Array.from({ length: ((last - first) & 31) + 1 }, (_, i) => first + i) : listed;
  return indexes.map((index) => forget(`v${index & 31}`));
}

export interface Access {
  address: Expression;
  /** The change to the base register, which follows the access. */
  writeBack: Effect[];
}

/** `[base, offset]`, `[base, offset]!`, or `[base]` with the operand that follows it. */
export function parseAccess(text: string, postIndex: string | undefined): Access {
  const [base, offset, modifier] = text.replace(/^\[|\]!?$/g, '').split(/, */);
  const address = offset ? sum(valueOf(base), valueOf(offset, modifier)) : valueOf(base);
  if (text.endsWith('!')) return { address, writeBack: assign(base, offset ? address : UNKNOWN) };
  return { address, writeBack: postIndex ? assign(base, sum(address, valueOf(postIndex))) : [] };
}
