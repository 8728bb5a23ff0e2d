/** Tells where the functions of a stripped file begin and end, from the index of its unwind tables (`.eh_frame_hdr`). */
import { attempt, ensure, type Module, type Target } from '../api';
import { element } from './arrays';

export interface CodeRange {
  start: bigint;
  end: bigint;
}

const ELF_MAGIC = 0x464c457f;
/** In a 64-bit file's header, and in each of its segments'. */
const HEADER = { segments: 32n, segmentCount: 56n };
const SEGMENT = { address: 16n, size: 56, load: 1, frameIndex: 0x6474e550 };
/** The version and the three encodings that every linker writes: all numbers have 32 bits, and count from the index. */
const USUAL_FORMAT = 0x3b031b01;
const INDEX = { count: 8n, entries: 12n };
const LENGTH_IN_RECORD = 12n;

export class UnwindTable {
  private constructor(
    private readonly target: Target,
    private readonly index: bigint,
  ) {}

  /** `undefined` if a module has no index that can be read. */
  static of(target: Target, module: Module): UnwindTable | undefined {
    return attempt(() => {
      // The first section follows the headers, in their page.
      const file = module.start - (module.start % 4096n);
      ensure(target.pointerSize === 8 && target.readU32(file) === ELF_MAGIC);
      const first = file + target.readU64(file + HEADER.segments);
      const count = target.readU16(file + HEADER.segmentCount);
      const addressOf = (type: number): bigint => {
        const all = Array.from({ length: count }, (_, index) => element(first, index, SEGMENT.size));
        const segment = all.find((one) => target.readU32(one) === type);
        ensure(segment !== undefined);
        return target.readU64(segment + SEGMENT.address);
      };
      const index = file + addressOf(SEGMENT.frameIndex) - addressOf(SEGMENT.load);
      ensure(target.readU32(index) === USUAL_FORMAT);
      return new UnwindTable(target, index);
    });
  }

  functionAround(address: bigint): CodeRange | undefined {
    const { target, index } = this;
    const field = (entry: number, which: 0 | 1): bigint =>
      index + BigInt(target.readI32(element(index + INDEX.entries, 2 * entry + which, 4)));
    let [low, high] = [0, target.readU32(index + INDEX.count)];
    while (low < high) {
      const middle = Math.floor((low + high) / 2);
      if (field(middle, 0) <= address) low = middle + 1;
      else high = middle;
    }
    if (low === 0) return undefined;
    const start = field(low - 1, 0);
    const end = start + BigInt(target.readU32(field(low - 1, 1) + LENGTH_IN_RECORD));
    return address < end ? { start, end } : undefined;
  }
}
