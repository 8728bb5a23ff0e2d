/** The dynamic linker's list of loaded files, read from a core or a process before gdb opens it. gdb uses these names. */
import { SEGMENT_TYPE, type Elf } from './elf';

/** Gives fewer bytes where the memory ends. */
export type MemoryReader = (address: bigint, length: number) => Buffer;

export interface LinkedFile {
  /** As it was asked for: often a symbolic link, and maybe relative. */
  name: string;
  /** What was added to the addresses in the file. */
  bias: bigint;
  /** The address of its dynamic section, which tells the file. */
  dynamic: bigint;
}

const DT_DEBUG = 21n;
/** In words, the same in glibc and musl. */
const R_DEBUG = { first: 1 };
const LINK_MAP = { bias: 0, name: 1, dynamic: 2, next: 3 };
const MAX_PATH = 4096;
const MAX_DYNAMIC_SECTION = 16_384;

/** The program comes first. Empty for a static program, or if a core lacks the list. `elf` tells the form of a word. */
export function readLinkMap(elf: Elf, read: MemoryReader, dynamicSections: bigint[]): LinkedFile[] {
  const { wordSize } = elf;
  const wordAt = (address: bigint, index: number): bigint => {
    const bytes = read(address + BigInt(index * wordSize), wordSize);
    return bytes.length === wordSize ? elf.word(bytes, 0) : 0n;
  };

  // The linker writes the list's address into the program's section alone.
  const debug = dynamicSections.map((one) => valueOf(elf, read(one, MAX_DYNAMIC_SECTION), DT_DEBUG)).find(Boolean);
  const files = new Map<bigint, LinkedFile>();
  for (let at = debug && wordAt(debug, R_DEBUG.first); at && !files.has(at); at = wordAt(at, LINK_MAP.next)) {
    const [name = ''] = read(wordAt(at, LINK_MAP.name), MAX_PATH).toString().split('\0', 1);
    files.set(at, { name, bias: wordAt(at, LINK_MAP.bias), dynamic: wordAt(at, LINK_MAP.dynamic) });
  }
  return [...files.values()];
}

/** Looks a tag up in pairs of words that end with tag 0, as in a dynamic section and the auxiliary vector. */
export function valueOf(elf: Elf, pairs: Buffer, tag: bigint): bigint | undefined {
  for (let at = 0; at + 2 * elf.wordSize <= pairs.length && elf.word(pairs, at); at += 2 * elf.wordSize) {
    if (elf.word(pairs, at) === tag) return elf.word(pairs, at + elf.wordSize);
  }
  return undefined;
}

export function memoryOfCore(core: Elf): MemoryReader {
  const loaded = core.segments().filter(({ type }) => type === SEGMENT_TYPE.load);
  return (address, length) => {
    const segment = loaded.find((one) => one.address <= address && address < one.address + BigInt(one.fileSize));
    if (!segment) return Buffer.alloc(0);
    const skipped = Number(address - segment.address);
    return core.read(segment.offset + skipped, Math.min(length, segment.fileSize - skipped));
  };
}
