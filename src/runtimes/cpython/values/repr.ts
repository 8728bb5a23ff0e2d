/** Numbers and strings as Python's `repr` writes them. */
import type { Target } from '../../../api';
import { readBuffer } from '../../arrays';
import { MAX_TEXT } from '../../builtin';

const ESCAPES: Record<string, string> = { '\n': '\\n', '\r': '\\r', '\t': '\\t', '\\': '\\\\' };
const UNPRINTABLE = { str: /[\p{C}\p{Z}\\']/gu, bytes: /[^ -~]|[\\']/g };

export function quote(text: string, kind: 'str' | 'bytes'): string {
  const mark = text.includes("'") && !text.includes('"') ? '"' : "'";
  const escape = (character: string): string => {
    if (character === mark) return `\\${mark}`;
    if (character === ' ' || character === "'") return character;
    const point = character.codePointAt(0) ?? 0;
    const [letter, digits] = point < 0x100 ? ['x', 2] : point < 0x10000 ? ['u', 4] : ['U', 8];
    return ESCAPES[character] ?? `\\${letter}${point.toString(16).padStart(digits, '0')}`;
  };
  return `${kind === 'bytes' ? 'b' : ''}${mark}${text.replace(UNPRINTABLE[kind], escape)}${mark}`;
}

export function bytesText(target: Target, data: bigint, length: number): string {
  const text = readBuffer(target, data, Math.min(length, MAX_TEXT)).toString('latin1');
  return quote(text, 'bytes') + (length > MAX_TEXT ? `… (${length} bytes)` : '');
}

export function floatText(value: number): string {
  if (!Number.isFinite(value)) return Number.isNaN(value) ? 'nan' : value > 0 ? 'inf' : '-inf';
  if (value === 0) return Object.is(value, -0) ? '-0.0' : '0.0';
  const magnitude = Math.abs(value);
  if (magnitude < 1e-4 || magnitude >= 1e16) return value.toExponential().replace(/e([+-])(\d)$/, 'e$10$2');
  return Number.isInteger(value) ? `${value}.0` : String(value);
}

export function complexText(real: number, imaginary: number): string {
  const [first = '', second = ''] = [real, imaginary].map((part) => floatText(part).replace(/\.0$/, ''));
  return Object.is(real, 0) ? `${second}j` : `(${first}${second.startsWith('-') ? '' : '+'}${second}j)`;
}
