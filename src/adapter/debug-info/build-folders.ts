/** Before DWARF 5, a line table does not say where the compiler ran. The first entry of its compilation unit does. */
import type { Cursor } from './cursor';
import { IMPLICIT_CONSTANT, readForm } from './forms';
import type { Sections } from './sections';

const ATTRIBUTE = { lineTable: 0x10, buildFolder: 0x1b };
/** More than a unit's header and first entry take. */
const UNIT_START = 4096;

/** By the offset of the line table. */
export function readBuildFolders(sections: Sections): Map<number, string> {
  const folders = new Map<number, string>();
  for (let start = 0; ;) {
    const unit = sections.excerpt('.debug_info', start, UNIT_START);
    if (unit.bytes.length === 0) return folders;
    const { end, offsetSize } = unit.unitLength();
    start += end;
    if (unit.number(2) >= 5) continue;
    const abbreviations = sections.cursor('.debug_abbrev', unit.number(offsetSize));
    const shape = { offsetSize, addressSize: unit.byte() };
    const values = new Map(
      attributesOf(abbreviations, unit.variable()).map(([name, form]) => [name, readForm(unit, form, shape, sections)]),
    );
    const [table, folder] = [values.get(ATTRIBUTE.lineTable), values.get(ATTRIBUTE.buildFolder)];
    if (typeof table === 'number' && typeof folder === 'function') folders.set(table, folder());
  }
}

/** The names and forms of an entry's attributes. */
function attributesOf(abbreviations: Cursor, wanted: number): [name: number, form: number][] {
  for (let code; (code = abbreviations.variable()) !== 0;) {
    // Its tag, and whether it has children.
    abbreviations.variable();
    abbreviations.byte();
    const attributes: [number, number][] = [];
    for (;;) {
      const [name, form] = [abbreviations.variable(), abbreviations.variable()];
      if (form === IMPLICIT_CONSTANT) abbreviations.variable();
      if (name === 0) break;
      attributes.push([name, form]);
    }
    if (code === wanted) return attributes;
  }
  return [];
}
