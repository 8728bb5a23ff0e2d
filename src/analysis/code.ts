/** The program's instructions, decoded once, and results that last as long as the code that they came from. */
import type { Decoded, Instruction, InstructionSet } from './instructions';

export interface CodeSource {
  /** A return address without its signature, where there may be one. */
  codeAddress?(saved: bigint): bigint;
  /** Up to `count` instructions that follow one another; none where memory is unreadable. */
  decode(address: bigint, count: number): Decoded[];
  /** Must not change until `version` does. */
  bytes(address: bigint, length: number): Uint8Array | undefined;
  /** Changes whenever memory may have. */
  version(): unknown;
}

interface Line {
  start: bigint;
  bytes: Uint8Array | undefined;
  checkedAt: unknown;
}

/** Code is compared with memory in lines of this many bytes. */
const LINE = 256n;
const BATCH = 48;
const MAX_INSTRUCTIONS = 400_000;
const MAX_RESULTS = 2000;

class CodeChanged extends Error {}

export class Code {
  private readonly instructions = new Map<bigint, { instruction?: Instruction; lines: Line[] }>();
  private readonly lines = new Map<bigint, Line>();
  private readonly results = new Map<string, { value: unknown; lines: Set<Line> }>();
  /** The lines that the result being computed depends on. */
  private used = new Set<Line>();
  private version: unknown;

  constructor(
    readonly isa: InstructionSet,
    private readonly source: CodeSource,
  ) {}

  codeAddress(saved: bigint): bigint {
    return this.source.codeAddress?.(saved) ?? saved;
  }

  /** Everything else must be called inside this. If the work meets code that has changed, it starts again. */
  reading<T>(work: () => T): T {
    this.version = this.source.version();
    this.used = new Set();
    if (this.instructions.size > MAX_INSTRUCTIONS) this.clear();
    try {
      return work();
    } catch (error) {
      if (!(error instanceof CodeChanged)) throw error;
      this.clear();
      return work();
    }
  }

  at(address: bigint, batch = BATCH): Instruction | undefined {
    if (address < 0n || address % this.isa.alignment !== 0n) return undefined;
    if (!this.instructions.has(address)) this.decode(address, batch);
    const entry = this.instructions.get(address);
    for (const line of entry?.lines ?? []) this.use(line);
    return entry?.instruction;
  }

  /** An instruction that ends at an address and passes a test. With variable lengths, it may be part of another. */
  before(end: bigint, lengths: readonly number[], test: (found: Instruction) => boolean): Instruction | undefined {
    for (const length of lengths) {
      const found = this.at(end - BigInt(length), 1);
      if (found?.end === end && test(found)) return found;
    }
    return undefined;
  }

  callBefore(end: bigint): Instruction | undefined {
    return this.before(end, this.isa.callLengths, ({ control }) => control.kind === 'call');
  }

  remember<T>(key: string, compute: () => T): T {
    let result = this.results.get(key);
    if (!result) {
      const outer = this.used;
      const lines = (this.used = new Set());
      try {
        result = { value: compute(), lines };
      } finally {
        this.used = outer;
      }
      if (this.results.size >= MAX_RESULTS) this.results.clear();
      this.results.set(key, result);
    }
    for (const line of result.lines) this.use(line);
    return result.value as T;
  }

  private decode(first: bigint, count: number): void {
    this.instructions.set(first, { lines: [this.lineAt(first)] });
    for (const decoded of this.source.decode(first, count)) {
      const { address } = decoded;
      if (address !== first && this.instructions.has(address)) break;
      const end = address + BigInt(decoded.length);
      const lines = [...new Set([this.lineAt(address), this.lineAt(end - 1n)])];
      this.instructions.set(address, { instruction: { address, end, ...this.isa.understand(decoded) }, lines });
    }
  }

  private lineAt(address: bigint): Line {
    const start = address & -LINE;
    let line = this.lines.get(start);
    if (!line) {
      line = { start, bytes: this.source.bytes(start, Number(LINE)), checkedAt: this.version };
      this.lines.set(start, line);
    }
    this.check(line);
    return line;
  }

  private use(line: Line): void {
    this.check(line);
    this.used.add(line);
  }

  private check(line: Line): void {
    if (line.checkedAt === this.version) return;
    const now = this.source.bytes(line.start, Number(LINE));
    const unchanged = now && line.bytes ? Buffer.compare(now, line.bytes) === 0 : now === line.bytes;
    if (!unchanged) throw new CodeChanged();
    line.checkedAt = this.version;
  }

  private clear(): void {
    for (const map of [this.instructions, this.lines, this.results]) map.clear();
  }
}
