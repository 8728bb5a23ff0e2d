/** The variables of a Python frame. */
import { attempt, ensure, type VariableList } from '../../../api';
import { element } from '../../arrays';
import type { Python } from '../detect';
import type { FrameAndCode, PythonFrame } from '../stack/locations';
import { byName, dictEntries, lookUp, valueNamed, type Named } from './dicts';
import { hasFlag, itemsOf, nameOfType, readName, readTable, typeOf, untagged } from './objects';
import { Values } from './values';

const MAX_SLOTS = 1 << 20;
const SPECIAL_NAME = /^__\w+__$/;
/** Among a code object's flags: it is a function's, and keeps all its variables in slots. */
const OPTIMIZED = 0x1;
/** A hidden slot is a comprehension's variable in the body of a module or a class. */
const SLOT_KIND = { hidden: 0x10, local: 0x20, cell: 0x40, free: 0x80 };

interface Slot {
  name: bigint;
  kind: number;
}

export function localsOf(frame: PythonFrame, python: Python): VariableList {
  return new Values(python).named(() => boundLocals(frame, python));
}

export function globalsOf(frame: PythonFrame, python: Python): VariableList {
  return new Values(python).named(() => namesIn(globalsDict(frame, python), python));
}

/** The value of a global that holds a string, such as `__file__`. */
export function globalText(frame: PythonFrame, name: string, python: Python): string | undefined {
  return attempt(() => {
    const value = lookUp(python, globalsDict(frame, python), name);
    return value === undefined ? undefined : readName(python, value);
  });
}

export function localOf(frame: FrameAndCode, name: string, python: Python): bigint | undefined {
  return valueNamed(boundLocals(frame, python), name);
}

/** Where a frame's stack of values begins, after its variables. */
export function stackStart({ address, code }: FrameAndCode, python: Python): bigint {
  return element(python.layout.frame.at(python.target, address).slots, slotsOf(code, python).length);
}

function globalsDict({ address }: PythonFrame, { target, layout }: Python): bigint {
  return layout.frame.at(target, address).globals;
}

function* boundLocals(frame: FrameAndCode, python: Python): Generator<Named, void> {
  const { target, layout } = python;
  const record = layout.frame.at(target, frame.address);
  const isFunction = layout.code.at(target, frame.code).flags & OPTIMIZED;
  const shown = new Set<string>();
  for (const [index, slot] of slotsOf(frame.code, python).entries()) {
    if (!isFunction && !(slot.kind & SLOT_KIND.hidden)) continue;
    const value = valueIn(untagged(python, target.readPointer(element(record.slots, index))), slot, python);
    // Null stands for a variable that is not bound.
    if (!value) continue;
    const name = readName(python, slot.name);
    shown.add(name);
    yield [name, value];
  }
  // The bodies of modules and classes keep their variables in a dict.
  for (const named of isFunction ? [] : namesIn(record.namespace, python)) if (!shown.has(named[0])) yield named;
}

/** While a comprehension runs, its variable may stand in the place of a cell of the same name. */
function valueIn(object: bigint, { kind }: Slot, python: Python): bigint {
  if (!object || !(kind & (SLOT_KIND.cell | SLOT_KIND.free))) return object;
  const isCell = attempt(() => nameOfType(python, typeOf(python, object))) === 'cell';
  return isCell ? python.layout.cell.at(python.target, object).content : object;
}

function slotsOf(code: bigint, python: Python): Slot[] {
  const { target, layout } = python;
  const slotsNamed = (tuple: bigint, kindAt: (index: number) => number | undefined): Slot[] => {
    const names = itemsOf(python, 'tuple', tuple);
    ensure(names.length <= MAX_SLOTS);
    return Array.from({ length: names.length }, (_, index) => {
      const kind = kindAt(index);
      ensure(kind !== undefined);
      return { name: names.at(index), kind };
    });
  };
  if (layout.kind !== 'frame objects') {
    const { slotNames, slotKinds } = layout.code.at(target, code);
    const kinds = readTable(python, slotKinds);
    return slotsNamed(slotNames, (index) => kinds[index]);
  }
  const { localNames, cellNames, freeNames } = layout.code.at(target, code);
  return [
    ...slotsNamed(localNames, () => SLOT_KIND.local),
    ...slotsNamed(cellNames, () => SLOT_KIND.cell),
    ...slotsNamed(freeNames, () => SLOT_KIND.free),
  ];
}

function* namesIn(dict: bigint, python: Python): Generator<Named, void> {
  if (!dict || !hasFlag(python, dict, 'dict')) return;
  for (const named of byName(python, dictEntries(python, dict))) if (!SPECIAL_NAME.test(named[0])) yield named;
}
