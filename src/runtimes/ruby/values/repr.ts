/** Numbers, strings and symbols as `inspect` writes them. */
import { isUtf8 } from 'node:buffer';
import type { StringBytes } from './objects';

const ESCAPES: Record<string, string | undefined> = {
  '"': '\\"',
  '\\': '\\\\',
  '#': '\\#',
  '\n': '\\n',
  '\r': '\\r',
  '\t': '\\t',
  '\f': '\\f',
  '\v': '\\v',
  '\b': '\\b',
  '\x07': '\\a',
  '\x1b': '\\e',
  '\x7f': '\\x7F',
};
const SPECIAL = {
  unicode: /["\\\p{Cc}\p{Cn}\p{Zl}\p{Zp}]|#(?=[{$@])/gu,
  bytes: /["\\]|[^ -~]|#(?=[{$@])/g,
};
const WORD = '[A-Za-z_\\P{ASCII}][\\w\\P{ASCII}]*';
const OPERATOR = '\\[\\]=?|[-+]@?|[!~/%&|^`]|\\*\\*?|<=>|<[<=]?|>[>=]?|===?|[=!]~|!=';
const PLAIN_SYMBOL = new RegExp(
  `^(${WORD}[?!=]?|(@@?|\\$)${WORD}|\\$(\\d+|[~*$?!@/\\\\;,.=:<>"&\`'+])|${OPERATOR})$`,
  'u',
);
const PLAIN_KEY = new RegExp(`^${WORD}[?!]?$`, 'u');

const hex = (number: number, digits: number): string => number.toString(16).toUpperCase().padStart(digits, '0');

export function addressText(address: bigint): string {
  return `0x${address.toString(16).padStart(16, '0')}`;
}

export function stringText({ bytes, length, encoding }: StringBytes): string {
  const escaped = encoding === 'utf-8' ? escapeUtf8(bytes) : escapeBytes(bytes);
  return `"${escaped}"${length > bytes.length ? `… (${length} bytes)` : ''}`;
}

export function symbolText(name: string): string {
  return `:${PLAIN_SYMBOL.test(name) ? name : `"${escapeUnicode(name)}"`}`;
}

/** A symbol as the key of a hash, in the form `name:`. */
export function keyText(name: string): string {
  return `${PLAIN_KEY.test(name) ? name : `"${escapeUnicode(name)}"`}:`;
}

export function floatText(value: number): string {
  if (!Number.isFinite(value)) return String(value);
  if (value === 0) return Object.is(value, -0) ? '-0.0' : '0.0';
  const magnitude = Math.abs(value);
  if (magnitude >= 1e-4 && magnitude < 1e16) return Number.isInteger(value) ? `${value}.0` : String(value);
  const [digits = '', exponent = ''] = value.toExponential().split('e');
  return `${digits.includes('.') ? digits : `${digits}.0`}e${exponent.charAt(0)}${exponent.slice(1).padStart(2, '0')}`;
}

function escapeBytes(bytes: Buffer): string {
  return bytes.toString('latin1').replace(SPECIAL.bytes, (one) => ESCAPES[one] ?? `\\x${hex(one.charCodeAt(0), 2)}`);
}

function escapeUnicode(text: string): string {
  return text.replace(SPECIAL.unicode, (one) => {
    const point = one.codePointAt(0) ?? 0;
    return ESCAPES[one] ?? (point > 0xffff ? `\\u{${hex(point, 1)}}` : `\\u${hex(point, 4)}`);
  });
}

/** A byte that is part of no character is written as a byte. */
function escapeUtf8(bytes: Buffer): string {
  if (isUtf8(bytes)) return escapeUnicode(bytes.toString('utf8'));
  let [text, validFrom, at] = ['', 0, 0];
  const flush = (): string => escapeUnicode(bytes.toString('utf8', validFrom, at));
  while (at < bytes.length) {
    const width = [1, 2, 3, 4].find((one) => isUtf8(bytes.subarray(at, at + one)));
    if (width === undefined) [text, validFrom] = [text + flush() + escapeBytes(bytes.subarray(at, at + 1)), at + 1];
    at += width ?? 1;
  }
  return text + flush();
}
