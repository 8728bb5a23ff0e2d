import type { Readable } from 'node:stream';
import { MAX_MESSAGE_MIB } from './protocol';

const NEWLINE = 0x0a;

/** Reads a host's reports until they end. A line that is longer than any report is skipped, and never held. */
export function readReportLines(stream: Readable, onLine: (line: string) => void): Promise<void> {
  let pieces: Buffer[] = [];
  let length = 0;
  const add = (piece: Buffer): void => {
    length += piece.length;
    if (length > MAX_MESSAGE_MIB << 20) pieces = [];
    else pieces.push(piece);
  };
  stream.on('data', (chunk: Buffer) => {
    let start = 0;
    for (let end; (end = chunk.indexOf(NEWLINE, start)) >= 0; start = end + 1) {
      add(chunk.subarray(start, end));
      const line = Buffer.concat(pieces).toString();
      [pieces, length] = [[], 0];
      if (line) onLine(line);
    }
    add(chunk.subarray(start));
  });
  return new Promise((resolve) => stream.on('error', () => undefined).on('close', resolve));
}
