/** Reads PHP's strings, and writes strings and floats as `var_export` does. */
import { isUtf8 } from 'node:buffer';
import { ensure, type Target } from '../../../api';
import { readBuffer } from '../../arrays';
import { ClassEntry, Counted, COUNTED_TYPE_MASK, TYPE, ZendString } from '../structs';

const MAX_NAME = 4096;
const MAX_LENGTH = 1n << 40n;

/** Throws unless a live string, array or the like of that type is at the address. Freeing one overwrites this header. */
export function ensureCounted(target: Target, address: bigint, type: number): void {
  const { references, typeAndFlags } = Counted.at(target, address);
  ensure(address % 8n === 0n && (typeAndFlags & COUNTED_TYPE_MASK) === type && references > 0);
}

/** At most `limit` bytes of a string, and its whole length. */
export function readString(target: Target, address: bigint, limit: number): { bytes: Buffer; length: number } {
  ensureCounted(target, address, TYPE.string);
  const { length, text } = ZendString.at(target, address);
  ensure(length < MAX_LENGTH);
  return { bytes: readBuffer(target, text, Math.min(Number(length), limit)), length: Number(length) };
}

/** The name of a function, file or variable. */
export function readName(target: Target, address: bigint): string {
  const { bytes, length } = readString(target, address, MAX_NAME);
  ensure(length <= MAX_NAME);
  return bytes.toString();
}

/** An anonymous class's name goes on after a NUL, where PHP's own messages end it too. */
export function className(target: Target, entry: bigint): string {
  return readName(target, ClassEntry.at(target, entry).name).replace(/\0.*/s, '');
}

const ESCAPES: Record<string, string | undefined> = { '\n': 'n', '\r': 'r', '\t': 't', '"': '"', $: '$', '\\': '\\' };
const MAX_CHARACTER_BYTES = 4;

/** A literal of PHP's. Where single quotes would hide or garble a byte, it has double quotes and escapes. */
export function quote(whole: Buffer, isCut: boolean): string {
  const bytes = isCut ? withoutSplitCharacter(whole) : whole;
  const isText = isUtf8(bytes);
  const text = bytes.toString(isText ? 'utf8' : 'latin1');
  const more = isCut ? '…' : '';
  if (isText && !/\p{Cc}/u.test(text)) return `'${text.replace(/['\\]/g, '\\$&')}${more}'`;
  const escape = (character: string): string => {
    const [named, code] = [ESCAPES[character], character.charCodeAt(0).toString(16)];
    return `\\${named ?? (isText && character > '\x7f' ? `u{${code}}` : `x${code.padStart(2, '0')}`)}`;
  };
  return `"${text.replace(isText ? /[\p{Cc}"$\\]/gu : /[^ -~]|["$\\]/g, escape)}${more}"`;
}

function withoutSplitCharacter(bytes: Buffer): Buffer {
  for (let cut = 0; cut < MAX_CHARACTER_BYTES; cut++) {
    const start = bytes.subarray(0, bytes.length - cut);
    if (isUtf8(start)) return start;
  }
  return bytes;
}

/** The powers of ten between which PHP writes no exponent. */
const PLAIN_EXPONENTS = { least: -4, most: 16 };

export function floatText(value: number): string {
  if (Number.isNaN(value)) return 'NAN';
  if (!Number.isFinite(value)) return value > 0 ? 'INF' : '-INF';
  if (Object.is(value, -0)) return '-0.0';
  const withPoint = (digits: string): string => (digits.includes('.') ? digits : `${digits}.0`);
  const [digits = '', exponent = ''] = value.toExponential().split('e');
  const isPlain = Number(exponent) >= PLAIN_EXPONENTS.least && Number(exponent) <= PLAIN_EXPONENTS.most;
  return isPlain ? withPoint(String(value)) : `${withPoint(digits)}E${exponent}`;
}
