/** Reads `.debug_line`, of DWARF 2 to 5. gdb tells neither its columns, nor its files without reading all else too. */
import { readBuildFolders } from './build-folders';
import type { Cursor } from './cursor';
import { readForm, type UnitShape } from './forms';
import type { Sections } from './sections';

/** The header of one compilation unit's table. */
export interface LineTable {
  /** By their numbers, with the folder in which the compiler ran. They are not normalised. */
  files: string[];
  /** Where its rows are encoded in the section. */
  start: number;
  end: number;
  instructionSize: number;
  startsAsStatement: boolean;
  lineBase: number;
  lineRange: number;
  /** By opcode. Those beyond add a row. */
  argumentCounts: number[];
}

/** One object stands for all rows in turn, since there are millions. */
export interface LineRow {
  address: number;
  file: number;
  line: number;
  /** In bytes, from 1; 0 if it is unknown. */
  column: number;
  isStatement: boolean;
}

const CONTENT = { path: 1, folder: 2 };
const OPCODE = {
  extended: 0,
  copy: 1,
  advanceAddress: 2,
  advanceLine: 3,
  setFile: 4,
  setColumn: 5,
  negateStatement: 6,
  addConstant: 8,
  addFixed: 9,
};
const EXTENDED = { endSequence: 1, setAddress: 2 };

const inFolder = (folder: string | undefined, path: string): string =>
  !folder || path.startsWith('/') ? path : `${folder}/${path}`;

export function readLineTables(sections: Sections): LineTable[] {
  const cursor = sections.cursor('.debug_line');
  const tables: LineTable[] = [];
  let buildFolders: Map<number, string> | undefined;
  while (cursor.at < cursor.bytes.length) {
    const offset = cursor.at;
    const { end, offsetSize } = cursor.unitLength();
    const version = end > cursor.at ? cursor.number(2) : 0;
    if (version >= 2 && version <= 5) {
      const shape = { offsetSize, addressSize: version === 5 ? cursor.byte() : 0 };
      // The size of a segment's selector.
      if (version === 5) cursor.byte();
      const start = cursor.number(offsetSize) + cursor.at;
      const encoding = readEncoding(cursor, version);
      const files =
        version === 5
          ? readFiles(cursor, shape, sections)
          : readOldFiles(cursor, (buildFolders ??= readBuildFolders(sections)).get(offset));
      tables.push({ files, start, end, ...encoding });
    }
    cursor.at = end;
  }
  return tables;
}

function readEncoding(cursor: Cursor, version: number): Omit<LineTable, 'files' | 'start' | 'end'> {
  const instructionSize = cursor.byte();
  // How many operations an instruction has, which is 1 but for VLIW.
  if (version >= 4) cursor.byte();
  const [startsAsStatement, lineBase, lineRange] = [cursor.byte() !== 0, (cursor.byte() << 24) >> 24, cursor.byte()];
  const argumentCounts = Array.from({ length: cursor.byte() }, (_, opcode) => (opcode > 0 ? cursor.byte() : 0));
  return { instructionSize, startsAsStatement, lineBase, lineRange, argumentCounts };
}

function readFiles(cursor: Cursor, shape: UnitShape, sections: Sections): string[] {
  const readList = (): { path: string; folder: number }[] => {
    const fields = Array.from({ length: cursor.byte() }, () => [cursor.variable(), cursor.variable()] as const);
    return Array.from({ length: Math.min(cursor.variable(), cursor.bytes.length) }, () => {
      const entry = { path: '', folder: 0 };
      for (const [content, form] of fields) {
        const value = readForm(cursor, form, shape, sections);
        if (content === CONTENT.path && typeof value === 'function') entry.path = value();
        if (content === CONTENT.folder && typeof value === 'number') entry.folder = value;
      }
      return entry;
    });
  };
  const folders = readList().map(({ path }, index, [first]) => (index > 0 ? inFolder(first?.path, path) : path));
  return readList().map(({ path, folder }) => inFolder(folders[folder], path));
}

function readOldFiles(cursor: Cursor, buildFolder: string | undefined): string[] {
  const folders = [buildFolder];
  for (let folder; (folder = cursor.text());) folders.push(inFolder(buildFolder, folder));
  // They are counted from 1.
  const files = [''];
  for (let path; (path = cursor.text());) {
    files.push(inFolder(folders[cursor.variable()], path));
    // Its time and its size.
    cursor.variable();
    cursor.variable();
  }
  return files;
}

/** Leaves out the rows of code that the linker has dropped, which it marks with the address 0. */
export function forEachRow(sections: Sections, table: LineTable, visit: (row: Readonly<LineRow>) => void): void {
  const { instructionSize, lineBase, lineRange, argumentCounts, end } = table;
  const cursor = sections.cursor('.debug_line', table.start);
  const fresh: LineRow = { address: 0, file: 1, line: 1, column: 0, isStatement: table.startsAsStatement };
  const row = { ...fresh };
  const advanceOf = (opcode: number): number =>
    Math.floor((opcode - argumentCounts.length) / lineRange) * instructionSize;
  let isDropped = false;
  while (cursor.at < end) {
    const opcode = cursor.byte();
    if (opcode >= argumentCounts.length) {
      row.address += advanceOf(opcode);
      row.line += lineBase + ((opcode - argumentCounts.length) % lineRange);
      if (!isDropped) visit(row);
    } else if (opcode === OPCODE.extended) {
      const next = cursor.variable() + cursor.at;
      const extended = cursor.byte();
      if (extended === EXTENDED.endSequence) Object.assign(row, fresh);
      if (extended === EXTENDED.setAddress) isDropped = (row.address = cursor.number(next - cursor.at)) === 0;
      cursor.at = next;
    } else if (opcode === OPCODE.copy) {
      if (!isDropped) visit(row);
    } else if (opcode === OPCODE.advanceAddress) row.address += cursor.variable() * instructionSize;
    else if (opcode === OPCODE.advanceLine) row.line += cursor.variable(true);
    else if (opcode === OPCODE.setFile) row.file = cursor.variable();
    else if (opcode === OPCODE.setColumn) row.column = cursor.variable();
    else if (opcode === OPCODE.negateStatement) row.isStatement = !row.isStatement;
    else if (opcode === OPCODE.addConstant) row.address += advanceOf(0xff);
    else if (opcode === OPCODE.addFixed) row.address += cursor.number(2);
    else for (let left = argumentCounts[opcode] ?? 0; left > 0; left--) cursor.variable();
  }
}
