/** Stores what the user types into a variable of a primitive type. A reference needs the collector, and so the agent. */
import { writeOfNumber, type MemoryWrite, type Scalars, type Target, type Variable } from '../../../api';

const SCALARS: Record<string, keyof Scalars> = { B: 'i8', S: 'i16', I: 'i32', J: 'i64', F: 'f32', D: 'f64' };
const ESCAPES: Record<string, string> = { b: '\b', t: '\t', n: '\n', f: '\f', r: '\r', s: ' ', 0: '\0' };

export function assignInHeap(target: Target, descriptor: string, address: bigint): Variable['assign'] {
  return (text) => [writeOf(target, descriptor, address, text.trim())];
}

/** A frame holds the types that are narrower than an `int` as one. */
export function assignInFrame(target: Target, descriptor: string, address: bigint): Variable['assign'] {
  return (text) => {
    const { bytes } = writeOf(target, descriptor, address, text.trim());
    const isNegative = 'BS'.includes(descriptor) && (bytes.at(-1) ?? 0) >= 0x80;
    const padding = Buffer.alloc(Math.max(4 - bytes.length, 0), isNegative ? 0xff : 0);
    return [{ address, bytes: Buffer.concat([bytes, padding]) }];
  };
}

/** The text between the quotes of a literal, without its escapes. */
function unescaped(text: string): string {
  return text.replace(/\\(u[\da-fA-F]{4}|.)/g, (_, escape: string) =>
    escape.length > 1 ? String.fromCharCode(parseInt(escape.slice(1), 16)) : (ESCAPES[escape] ?? escape),
  );
}

function writeOf(target: Target, descriptor: string, address: bigint, text: string): MemoryWrite {
  const scalar = SCALARS[descriptor];
  if (scalar) return writeOfNumber(target, scalar, address, withoutMarks(text, scalar));
  if (descriptor === 'Z') {
    if (text !== 'true' && text !== 'false') throw new Error(`"${text}" is neither true nor false.`);
    return { address, bytes: Uint8Array.of(Number(text === 'true')) };
  }
  if (!text.startsWith("'")) return writeOfNumber(target, 'u16', address, text);
  const character = unescaped(/^'(.*)'$/.exec(text)?.[1] ?? '');
  if (character.length !== 1) throw new Error(`${text} is not one character.`);
  return { address, bytes: Buffer.from(character, 'utf16le') };
}

/** As in `1_000L` and `1.5f`. */
function withoutMarks(text: string, scalar: keyof Scalars): string {
  const suffix = scalar === 'i64' ? /(?<=^[-+]?\d\w*)l$/i : scalar.startsWith('f') ? /(?<=^[-+]?[\d._e+-]+)[fd]$/i : '';
  return text.replace(suffix, '').replace(/(?<=\d)_+(?=\d)/g, '');
}
