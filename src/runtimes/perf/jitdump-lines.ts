import type { CodeLine, CodeRegion } from '../../api';
import { LINE_ENTRY, LINES, type Numbers } from './jitdump-layout';
import { ScriptPositions } from './script-positions';

interface Entry extends CodeLine {
  column: number;
  file: string;
}

/** V8 and LLVM add the size of the ELF header that `perf inject` puts before the code. */
const BIAS = 64n;
const ALIGNMENT = 8;
/** In place of a file's name: the same as in the entry before. */
const SAME_FILE = 0xff;
/** A name from V8: its tier, and the file that defines the function. */
const V8_NAME = /^(?:JS|Script|Eval):([~^+*]?)\S* (.+):\d+:\d+$/s;
/** For this tier V8 writes the offsets of the bytecode, and not of the machine code. */
const SPARKPLUG = '^';
const INLINING_TIERS = ['*', '+'];

/** Makes the line records of one file into the lines of regions. Doubtful lines are left out. */
export class LineDecoder {
  /** Set once a record has shown that this file's addresses are the format's own. */
  private isUnbiased = false;
  private readonly positions = new ScriptPositions();

  constructor(private readonly isFromV8: boolean) {}

  decode(record: Buffer, { name, start, end }: CodeRegion, numbers: Numbers): Pick<CodeRegion, 'source' | 'lines'> {
    const [, tier = '', script] = V8_NAME.exec(name) ?? [];
    if (numbers.u64(record, LINES.codeAddress) !== start || tier === SPARKPLUG) return {};
    const entries = readNamed(record, numbers) ?? (script ? readWithFile(record, numbers, script) : undefined) ?? [];
    if (entries.some(({ address }) => address < start || address > end + BIAS)) return {};
    const bias = this.isFromV8 || script ? BIAS : this.biasOfOtherWriter(entries, start);
    if (entries.some(({ address }) => address - bias < start || address - bias > end)) return {};
    const mayMixFiles = script && INLINING_TIERS.includes(tier) && entries.every(({ file }) => file === script);
    if (mayMixFiles && !this.positions.fit(script, entries)) return {};

    const source = entries.findLast(isInFile)?.file;
    const lines = entries.map((entry) => ({
      address: entry.address - bias,
      line: isInFile(entry) ? entry.line : 0,
      ...(isInFile(entry) && entry.file !== source && { source: entry.file }),
    }));
    return source ? { source, lines } : {};
  }

  /** LLVM does not sign its files. But its tables begin at the function's first byte, and so exactly one bias in. */
  private biasOfOtherWriter(entries: Entry[], start: bigint): bigint {
    this.isUnbiased ||= entries.some(({ address }) => address < start + BIAS);
    return !this.isUnbiased && entries[0]?.address === start + BIAS ? BIAS : 0n;
  }
}

/** Node's own modules are not files. */
function isInFile({ file }: Entry): boolean {
  return !file.startsWith('node:');
}

function entryAt(record: Buffer, offset: number, { u32, u64 }: Numbers, file: string): Entry {
  return {
    address: u64(record, offset + LINE_ENTRY.address),
    line: Math.max(u32(record, offset + LINE_ENTRY.line) | 0, 0),
    column: u32(record, offset + LINE_ENTRY.column),
    file,
  };
}

/** Entries as the format means them: each ends with its file's name. */
function readNamed(record: Buffer, numbers: Numbers): Entry[] | undefined {
  const entries: Entry[] = [];
  let offset = LINES.entries;
  for (let left = numbers.u64(record, LINES.count); left > 0n; left--) {
    const [first, end] = [offset + LINE_ENTRY.file, record.indexOf(0, offset + LINE_ENTRY.file)];
    if (end <= first) return undefined;
    const isSame = end === first + 1 && record[first] === SAME_FILE;
    const file = isSame ? entries.at(-1)?.file : record.toString('utf8', first, end);
    if (!file || /[\p{Cc}\ufffd]/u.test(file)) return undefined;
    entries.push(entryAt(record, offset, numbers, file));
    offset = end + 1;
  }
  return record.subarray(offset).every((byte) => byte === 0) ? entries : undefined;
}

/** Node writes names that have been freed: garbage, NULs included, but of the right length. */
function readWithFile(record: Buffer, numbers: Numbers, file: string): Entry[] | undefined {
  const stride = LINE_ENTRY.file + Buffer.byteLength(file) + 1;
  const count = Number(numbers.u64(record, LINES.count));
  const padding = record.length - LINES.entries - count * stride;
  if (padding < 0 || padding >= ALIGNMENT) return undefined;
  return Array.from({ length: count }, (_, index) => entryAt(record, LINES.entries + index * stride, numbers, file));
}
