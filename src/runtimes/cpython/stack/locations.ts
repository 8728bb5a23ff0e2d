/** Decodes a code object's `co_linetable`. */
import { ensure } from '../../../api';

export interface Location {
  line: number;
  /** Counted from 1. */
  column?: number;
  /** The compiler gave the instruction no line, so `line` is that of an earlier one. */
  approximate?: boolean;
}

export interface FrameAndCode {
  address: bigint;
  code: bigint;
}

export interface PythonFrame extends Location, FrameAndCode {
  name: string;
  file: string;
}

/** In bytes. */
export const INSTRUCTION_SIZE = 2;

/** The kinds below `oneLine` stay on the line, and hold the high bits of the column themselves. */
const KIND = { oneLine: 10, noColumns: 13, long: 14, none: 15 };

/** The table of 3.11 and later, which has columns. */
export function locate(table: Uint8Array, firstLine: number, instruction: number): Location {
  let position = 0;
  const byte = (): number => {
    const value = table[position++];
    ensure(value !== undefined);
    return value;
  };
  const unsigned = (): number => {
    for (let value = 0, scale = 1; ; scale *= 64) {
      const group = byte();
      value += (group & 63) * scale;
      ensure(value < 2 ** 31);
      if (!(group & 64)) return value;
    }
  };
  const signed = (): number => {
    const value = unsigned();
    return value & 1 ? -(value >> 1) : value >> 1;
  };

  for (let line = firstLine, covered = 0; ;) {
    const head = byte();
    ensure(head >= 0x80);
    const kind = (head >> 3) & 15;
    let column: number | undefined;
    if (kind < KIND.oneLine) {
      column = kind * 8 + (byte() >> 4) + 1;
    } else if (kind < KIND.noColumns) {
      line += kind - KIND.oneLine;
      column = byte() + 1;
      byte(); // The last column.
    } else if (kind !== KIND.none) {
      line += signed();
      if (kind === KIND.long) {
        unsigned(); // The last line.
        column = unsigned() || undefined;
        unsigned(); // The last column.
      }
    }
    covered += (head & 7) + 1;
    if (instruction < covered) {
      ensure(line >= 0);
      // A module's first instruction is on line 0.
      return { line: Math.max(line, 1), column, approximate: kind === KIND.none };
    }
  }
}

/** In place of a change of line: these instructions have none. */
const NO_LINE = -128;

/** The table of 3.10: pairs of a length in bytes and a change of line. */
export function locateByPairs(table: Buffer, firstLine: number, instruction: number): Location {
  for (let line = firstLine, covered = 0, position = 0; ; position += 2) {
    ensure(position + 1 < table.length);
    const change = table.readInt8(position + 1);
    if (change !== NO_LINE) line += change;
    covered += table.readUInt8(position);
    if (instruction * INSTRUCTION_SIZE < covered) {
      ensure(line >= 0);
      return { line: Math.max(line, 1), approximate: change === NO_LINE };
    }
  }
}
