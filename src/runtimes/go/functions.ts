/** Reads the tables by which Go itself finds functions, lines and the sizes of frames. Stripping leaves them in place. */
import { ensure, type FrameSource, type Target } from '../../api';
import { Varints } from './reading';
import { ModuleData, TableHeader, type Layout } from './versions';

const FLAGS = { isOutermost: 1, writesSp: 2, isAssembly: 4 };
/** Indexes into a function's further tables, and into its data. */
const INLINED_CALLS_TABLE = 2;
const DATA = { inlinedCalls: 3, wrapped: 7 };
const NO_DATA = 0xffffffff;
const MAX_INLINING = 100;
/** The linker puts the runtime first, so a search for one of its functions need not go on through a large program. */
const RUNTIME_FUNCTIONS = 8000;

export interface Call {
  name: string;
  source: FrameSource | undefined;
}

/** A value holds up to the offset `end` in its function. */
interface Span {
  end: number;
  value: number;
}

/** The tables of one module. They never change, so what has been read is kept for the life of the process. */
export class FunctionTable {
  readonly start: bigint;
  readonly end: bigint;
  /** Where the parts of the tables begin. */
  readonly parts: Record<'names' | 'units' | 'files' | 'values' | 'records' | 'index' | 'text' | 'data', bigint>;
  readonly pcUnit: number;
  private readonly count: number;
  private readonly starts = new Map<number, bigint>();
  private readonly byNumber = new Map<number, GoFunction>();

  /** It throws unless the tables are as the layout says. */
  constructor(
    readonly target: Target,
    readonly layout: Layout,
    moduleData: bigint,
  ) {
    const { header, names, units, files, values, records, index, indexLength, text, minPc, maxPc } = ModuleData.at(
      target,
      moduleData,
    );
    const { magic, pcUnit, pointerSize, functionCount } = TableHeader.at(target, header);
    ensure(magic === layout.magic && pointerSize === 8 && functionCount + 1n === indexLength);
    const data = layout.module.at(target, moduleData).functionData;
    this.parts = { names, units, files, values, records, index, text, data };
    [this.start, this.end, this.count, this.pcUnit] = [minPc, maxPc, Number(functionCount), pcUnit];
    ensure(this.startOf(0) === minPc && this.startOf(this.count) === maxPc);
  }

  at(pc: bigint): GoFunction | undefined {
    if (pc < this.start || pc >= this.end) return undefined;
    let [low, high] = [0, this.count];
    while (high - low > 1) {
      const middle = (low + high) >> 1;
      if (this.startOf(middle) <= pc) low = middle;
      else high = middle;
    }
    const found = this.numbered(low);
    // The linker may put C code between two of Go's functions.
    return found.frameSizeAt(pc) === undefined ? undefined : found;
  }

  /** One of the runtime's own functions. */
  named(name: string): GoFunction | undefined {
    for (let number = 0; number < Math.min(this.count, RUNTIME_FUNCTIONS); number++)
      if (this.numbered(number).name === name) return this.numbered(number);
    return undefined;
  }

  nameAt(offset: number): string {
    return this.target.readCString(this.parts.names + BigInt(offset));
  }

  private startOf(number: number): bigint {
    const { text, index } = this.parts;
    const start = this.starts.get(number) ?? text + BigInt(this.target.readU32(index + BigInt(8 * number)));
    this.starts.set(number, start);
    return start;
  }

  private numbered(number: number): GoFunction {
    let found = this.byNumber.get(number);
    if (!found) {
      const record = this.parts.records + BigInt(this.target.readU32(this.parts.index + BigInt(8 * number + 4)));
      found = new GoFunction(this, record, this.startOf(number), this.startOf(number + 1));
      this.byNumber.set(number, found);
    }
    return found;
  }
}

export class GoFunction {
  readonly name: string;
  private readonly flags: number;
  private readonly record: ReturnType<Layout['function']['at']>;
  private readonly calls = new Map<bigint, Call[]>();
  private sizes: Span[] | undefined;
  private bytes: Buffer | undefined;

  constructor(
    private readonly table: FunctionTable,
    record: bigint,
    readonly start: bigint,
    readonly end: bigint,
  ) {
    this.record = table.layout.function.at(table.target, record);
    this.name = table.nameAt(this.record.name);
    this.flags = this.record.flags;
  }

  has(flag: keyof typeof FLAGS): boolean {
    return (this.flags & FLAGS[flag]) !== 0;
  }

  /** Its instructions. */
  get code(): Buffer {
    return (this.bytes ??= Buffer.from(this.table.target.readMemory(this.start, Number(this.end - this.start))));
  }

  /** The sizes that its frame has, from its first instruction on. */
  get frameSizes(): number[] {
    return this.sizeSpans.map(({ value }) => value);
  }

  /** How far the function has moved the stack pointer by then, unless it `writesSp`. Assembly may pop more than it has pushed. */
  frameSizeAt(pc: bigint): number | undefined {
    return spanAt(this.sizeSpans, Number(pc - this.start))?.value;
  }

  /** The instructions around one of its own at which the frame has the same size. So no C code is among them. */
  spanAround(pc: bigint): { start: bigint; end: bigint } {
    const next = this.sizeSpans.findIndex(({ end }) => pc - this.start < end);
    const edge = (index: number): bigint => this.start + BigInt(this.sizeSpans[index]?.end ?? 0);
    return { start: edge(next - 1), end: edge(next) };
  }

  /** For the wrapper that the compiler makes for `go f(x)`: `f`. */
  get wrapped(): GoFunction | undefined {
    const { target, parts } = this.table;
    const data = this.data(DATA.wrapped);
    return data === undefined ? undefined : this.table.at(parts.text + BigInt(target.readU32(data)));
  }

  /** The calls that are inlined at an instruction, innermost first, and then the function itself. */
  callsAt(pc: bigint): Call[] {
    const calls = this.calls.get(pc) ?? [...this.readCalls(Number(pc - this.start))];
    this.calls.set(pc, calls);
    return calls;
  }

  private *readCalls(first: number): Generator<Call, void> {
    const { table, record } = this;
    const { target, layout, parts } = table;
    const [files, lines] = [this.decode(record.files), this.decode(record.lines)];
    const sourceAt = (offset: number): FrameSource | undefined => {
      const [file, line] = [valueIn(files, offset), valueIn(lines, offset)];
      if (file === undefined || !line) return undefined;
      const name = target.readU32(parts.units + BigInt(4 * (record.unit + file)));
      return name === NO_DATA ? undefined : { path: target.readCString(parts.files + BigInt(name)), line };
    };
    const tree = record.tableCount > INLINED_CALLS_TABLE ? this.data(DATA.inlinedCalls) : undefined;
    const indexes = tree ? this.decode(target.readU32(record.rest + BigInt(4 * INLINED_CALLS_TABLE))) : [];
    let offset = first;
    for (let depth = 0, index; tree && (index = valueIn(indexes, offset)) !== undefined; depth++) {
      ensure(depth < MAX_INLINING);
      const call = layout.inlinedCall.at(target, tree, index);
      yield { name: table.nameAt(call.name), source: sourceAt(offset) };
      offset = call.parentPc;
    }
    yield { name: this.name, source: sourceAt(offset) };
  }

  private get sizeSpans(): Span[] {
    return (this.sizes ??= this.decode(this.record.frameSizes));
  }

  private data(index: number): bigint | undefined {
    const { rest, tableCount, dataCount } = this.record;
    const offset = index < dataCount ? this.table.target.readU32(rest + BigInt(4 * (tableCount + index))) : NO_DATA;
    return offset === NO_DATA ? undefined : this.table.parts.data + BigInt(offset);
  }

  /** A table is a run of pairs: by how much the value changes, with the sign in the lowest bit, and for how much code. */
  private decode(table: number): Span[] {
    const { target, parts, pcUnit } = this.table;
    const numbers = new Varints(target, parts.values + BigInt(table));
    const spans: Span[] = [];
    for (let [end, value] = [0, -1]; table !== 0 && end < this.end - this.start;) {
      const change = numbers.next();
      if (change === 0 && spans.length > 0) break;
      value += change % 2 ? -(change + 1) / 2 : change / 2;
      end += numbers.next() * pcUnit;
      ensure(spans.push({ end, value }) <= this.end - this.start);
    }
    return spans;
  }
}

const spanAt = (spans: Span[], offset: number): Span | undefined => spans.find(({ end }) => offset < end);

/** A negative value stands for none. */
function valueIn(spans: Span[], offset: number): number | undefined {
  const value = spanAt(spans, offset)?.value;
  return value === undefined || value < 0 ? undefined : value;
}
