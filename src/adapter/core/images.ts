/** What a core file records of the programs and libraries that its process had mapped. */
import { Elf, SEGMENT_TYPE, type Segment } from '../../common/elf';

export interface Range {
  start: bigint;
  end: bigint;
}

/** What tells one build of a file from another. */
export interface Build {
  id?: string;
  /** For a file without a build id. It changes with the size of the code or the data, but not with `strip`. */
  segmentTable: Buffer;
}

/** An ELF file as it was mapped. A core holds its first page, and so its build id, but seldom its code. */
export interface Image extends Range {
  path: string;
  build: Build;
  isProgram: boolean;
  /** The parts that the core does not hold, and that gdb reads from the file. */
  leftOut: Range[];
}

interface Mapping extends Range {
  path: string;
  isFileStart: boolean;
}

const NOTE_TYPE = { mappedFiles: 0x46494c45, auxiliaryVector: 6 };
const AT_ENTRY = 9n;

export function buildOf(elf: Elf): Build {
  return { id: elf.buildId(), segmentTable: elf.segmentTable() };
}

export function isSameBuild(a: Build, b: Build): boolean {
  return a.id && b.id ? a.id === b.id : a.segmentTable.equals(b.segmentTable);
}

export function contains({ start, end }: Range, address: bigint): boolean {
  return start <= address && address < end;
}

export function imagesIn(core: Elf): Image[] {
  const notes = [...core.notes()].filter(({ owner }) => owner === 'CORE');
  const noteOf = (type: number): Buffer => notes.find((note) => note.type === type)?.data ?? Buffer.alloc(0);
  const entry = entryPoint(core, noteOf(NOTE_TYPE.auxiliaryVector));
  const loaded = core.segments().filter(({ type }) => type === SEGMENT_TYPE.load);
  const held = new Map(loaded.map((segment) => [segment.address, segment]));

  const images: Image[] = [];
  for (const { start, end, path, isFileStart } of mappings(core, noteOf(NOTE_TYPE.mappedFiles))) {
    const segment = held.get(start);
    const last = images.at(-1);
    // In a small file, several segments can begin on the first page.
    const goesOn = last?.path === path && (!isFileStart || start === last.end);
    const build = !goesOn && isFileStart && segment ? buildIn(core, segment) : undefined;
    if (build) images.push({ path, start, end, build, isProgram: false, leftOut: [] });
    const image = goesOn || build ? images.at(-1) : undefined;
    if (!image) continue;
    image.end = end;
    image.isProgram = contains(image, entry);
    const heldEnd = start + BigInt(segment?.fileSize ?? 0);
    if (heldEnd < end) image.leftOut.push({ start: heldEnd, end });
  }
  return images;
}

function buildIn(core: Elf, { offset, fileSize }: Segment): Build | undefined {
  const elf = Elf.from((at, length) => core.read(offset + at, Math.min(length, fileSize - at)));
  return elf && buildOf(elf);
}

/** The note has a count and the page size, three words for each mapping, and then the paths. */
function mappings(core: Elf, note: Buffer): Mapping[] {
  const word = (index: number): bigint => core.word(note, index * core.wordSize);
  const count = note.length < core.wordSize ? 0 : Number(word(0));
  const pathsStart = (2 + 3 * count) * core.wordSize;
  if (pathsStart > note.length) return [];
  const paths = note.toString('utf8', pathsStart).split('\0', count);
  return paths.map((path, index) => ({
    path: path.replace(/ \(deleted\)$/, ''),
    start: word(2 + 3 * index),
    end: word(3 + 3 * index),
    isFileStart: word(4 + 3 * index) === 0n,
  }));
}

function entryPoint(core: Elf, vector: Buffer): bigint {
  for (let at = 0; at + 2 * core.wordSize <= vector.length; at += 2 * core.wordSize) {
    if (core.word(vector, at) === AT_ENTRY) return core.word(vector, at + core.wordSize);
  }
  return 0n;
}
