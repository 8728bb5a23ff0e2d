/** What a core file records of the programs and libraries that its process had mapped. */
import { Elf, SEGMENT_TYPE, type Segment } from '../../common/elf';
import { memoryOfCore, readLinkMap, valueOf } from '../../common/link-map';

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
  /** What the dynamic linker calls it. */
  names: string[];
  build: Build;
  /** The address of its dynamic section. */
  dynamic?: bigint;
  isProgram: boolean;
  /** The parts that the core does not hold, and that gdb reads from the file. */
  leftOut: Range[];
}

export interface CoreContents {
  images: Image[];
  programPath?: string;
  /** If the dynamic linker was run by hand: its image, and what it added to the program's addresses. */
  linker?: { image: Image; programBias: bigint };
  /** The other mapped files of which the core lacks a part: data, and code whose header it lacks too. */
  otherFiles: string[];
}

interface Mapping extends Range {
  path: string;
  isFileStart: boolean;
  isDeleted: boolean;
}

const NOTE_TYPE = { mappedFiles: 0x46494c45, auxiliaryVector: 6 };
const AT_ENTRY = 9n;
const DELETED = / \(deleted\)$/;

export function buildOf(elf: Elf): Build {
  return { id: elf.buildId(), segmentTable: elf.segmentTable() };
}

export function isSameBuild(a: Build, b: Build): boolean {
  return a.id && b.id ? a.id === b.id : a.segmentTable.equals(b.segmentTable);
}

export function contains({ start, end }: Range, address: bigint): boolean {
  return start <= address && address < end;
}

export function readContents(core: Elf): CoreContents {
  const notes = [...core.notes()].filter(({ owner }) => owner === 'CORE');
  const noteOf = (type: number): Buffer => notes.find((note) => note.type === type)?.data ?? Buffer.alloc(0);
  const loaded = core.segments().filter(({ type }) => type === SEGMENT_TYPE.load);
  const held = new Map(loaded.map((segment) => [segment.address, segment]));
  const mapped = mappings(core, noteOf(NOTE_TYPE.mappedFiles));
  const images = imagesIn(core, mapped, held);

  const linked = readLinkMap(
    core,
    memoryOfCore(core),
    images.flatMap(({ dynamic }) => dynamic ?? []),
  );
  const imageAt = (address: bigint): Image | undefined => images.find((image) => contains(image, address));
  for (const { name, dynamic } of linked) if (name) imageAt(dynamic)?.names.push(name);
  const entry = valueOf(core, noteOf(NOTE_TYPE.auxiliaryVector), AT_ENTRY) ?? 0n;
  const [first] = linked;
  const started = imageAt(entry);
  const program = (first && imageAt(first.dynamic)) ?? started;
  if (program) program.isProgram = true;

  const programPath = (program ?? mapped.find((mapping) => contains(mapping, entry)))?.path;
  const known = new Set([programPath, ...images.map(({ path }) => path)]);
  const lacking = mapped.filter(
    ({ start, end, path, isDeleted }) =>
      !isDeleted &&
      /^\/(?!dev\/)/.test(path) &&
      !known.has(path) &&
      start + BigInt(held.get(start)?.fileSize ?? 0) < end,
  );
  return {
    images,
    programPath,
    linker: first && started && started !== program ? { image: started, programBias: first.bias } : undefined,
    otherFiles: [...new Set(lacking.map(({ path }) => path))],
  };
}

/** `held` has the core's segments by their addresses. */
function imagesIn(core: Elf, mapped: Mapping[], held: Map<bigint, Segment>): Image[] {
  const images: Image[] = [];
  for (const { start, end, path, isFileStart } of mapped) {
    const segment = held.get(start);
    const last = images.at(-1);
    // In a small file, several segments can begin on the first page.
    const goesOn = last?.path === path && (!isFileStart || start === last.end);
    const header = !goesOn && isFileStart && segment ? headerIn(core, segment) : undefined;
    if (header) images.push({ path, names: [], start, end, ...header, isProgram: false, leftOut: [] });
    const image = goesOn || header ? images.at(-1) : undefined;
    if (!image) continue;
    image.end = end;
    const heldEnd = start + BigInt(segment?.fileSize ?? 0);
    if (heldEnd < end) image.leftOut.push({ start: heldEnd, end });
  }
  return images;
}

function headerIn(core: Elf, { address, offset, fileSize }: Segment): Pick<Image, 'build' | 'dynamic'> | undefined {
  const elf = Elf.from((at, length) => core.read(offset + at, Math.min(length, fileSize - at)));
  if (!elf) return undefined;
  const [first, dynamic] = [SEGMENT_TYPE.load, SEGMENT_TYPE.dynamic].map((wanted) =>
    elf.segments().find(({ type }) => type === wanted),
  );
  const linkedAt = first && first.address - BigInt(first.offset);
  return {
    build: buildOf(elf),
    dynamic: dynamic && linkedAt !== undefined ? address - linkedAt + dynamic.address : undefined,
  };
}

/** The note has a count and the page size, three words for each mapping, and then the paths. */
function mappings(core: Elf, note: Buffer): Mapping[] {
  const word = (index: number): bigint => core.word(note, index * core.wordSize);
  const count = note.length < core.wordSize ? 0 : Number(word(0));
  const pathsStart = (2 + 3 * count) * core.wordSize;
  if (pathsStart > note.length) return [];
  const paths = note.toString('utf8', pathsStart).split('\0', count);
  return paths.map((path, index) => ({
    path: path.replace(DELETED, ''),
    isDeleted: DELETED.test(path),
    start: word(2 + 3 * index),
    end: word(3 + 3 * index),
    isFileStart: word(4 + 3 * index) === 0n,
  }));
}
