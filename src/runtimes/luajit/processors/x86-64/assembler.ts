/** Turns listings of machine code into bytes. */

/**
 * One instruction in hexadecimal, in which `>name` is the 32-bit distance from its end to a label; or `name:`, which
 * is a label.
 */
export type Line = string;

const hex = (bytes: Buffer): string => [...bytes].map((byte) => byte.toString(16).padStart(2, '0')).join(' ');

export function int64(value: bigint | number): string {
  const bytes = Buffer.alloc(8);
  bytes.writeBigInt64LE(BigInt(value));
  return hex(bytes);
}

export const int32 = (value: bigint | number): string => int64(value).slice(0, 11);
export const int8 = (value: bigint | number): string => int64(value).slice(0, 2);
export const text = (value: string): Line => hex(Buffer.from(`${value}\0`));

/** Each section lies at an offset, in rising order. `labels` has the offsets of those outside, and gets the rest. */
export function assemble(size: number, sections: [offset: number, Line[]][], labels: Record<string, number>): Buffer {
  const code = Buffer.alloc(size);
  const references: { at: number; from: number; label: string }[] = [];
  let at = 0;
  for (const [offset, lines] of sections) {
    if (at > offset) throw new Error(`The agent's code runs past offset ${offset}.`);
    at = offset;
    for (const line of lines) {
      if (line.endsWith(':')) {
        labels[line.slice(0, -1)] = at;
        continue;
      }
      const tokens = line.split(' ');
      const from = tokens.reduce((end, token) => end + (token.startsWith('>') ? 4 : 1), at);
      for (const token of tokens) {
        if (token.startsWith('>')) references.push({ at: (at += 4) - 4, from, label: token.slice(1) });
        else at = code.writeUInt8(parseInt(token, 16), at);
      }
    }
  }
  for (const { at, from, label } of references) {
    const to = labels[label];
    if (to === undefined) throw new Error(`The agent's code has no label ${label}.`);
    code.writeInt32LE(to - from, at);
  }
  return code;
}
