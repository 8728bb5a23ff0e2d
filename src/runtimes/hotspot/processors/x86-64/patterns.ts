/** Matches machine code around a pc. */
import { DamagedError, type Target } from '../../../../api';
import { readBuffer } from '../../../arrays';

export type Rules<T> = readonly (readonly [RegExp, T])[];

/** A piece of code in hexadecimal, and where the pc is in that text. */
export interface CodeText {
  hex: string;
  index: number;
}

/**
 * A pattern is a regular expression over hexadecimal bytes, in which `@` is the pc,
 * `#4` stands for any four bytes, `*` for any number of them, and spaces mean nothing.
 */
export function rules<T>(table: (readonly [string, T])[]): Rules<T> {
  return table.map(([pattern, result]) => {
    const [before, after] = expand(pattern).split('@');
    return [new RegExp(`(?<=${before})${after}`, 'y'), result];
  });
}

function expand(pattern: string): string {
  return pattern.replace(/#(\d)/g, '(?:..){$1}').replaceAll('*', '(?:..)*').replaceAll(' ', '');
}

/** A pattern for the first few of some instructions, or none. */
export function someOf(...instructions: string[]): string {
  return instructions.reduceRight((rest, instruction) => `(${instruction} ${rest})?`, '');
}

/** The number in whichever group takes part in a pattern's first match; 0 if none does. */
export function operand({ hex }: CodeText, pattern: string): bigint {
  const found = new RegExp(`^(?:..)*?${expand(pattern)}`).exec(hex);
  if (!found) throw new DamagedError("A stub's code is not as expected");
  const bytes = Buffer.from(found.slice(1).join(''), 'hex');
  return bytes.length > 0 ? BigInt(bytes.readUIntLE(0, bytes.length)) : 0n;
}

export function codeText(target: Target, start: bigint, end: bigint, pc: bigint): CodeText {
  const bytes = readBuffer(target, start, Math.max(Number(end - start), 0));
  return { hex: bytes.toString('hex'), index: 2 * Number(pc - start) };
}

/** Enough for the few instructions on either side of a pc. */
export function codeAround(target: Target, pc: bigint): CodeText {
  // A blob has its header before its code, and the code cache ends with unused room.
  return codeText(target, pc - 48n, pc + 48n, pc);
}

/** The result of the first rule that matches. */
export function match<T>(table: Rules<T>, { hex, index }: CodeText): T | undefined {
  return table.find(([pattern]) => ((pattern.lastIndex = index), pattern.test(hex)))?.[1];
}
