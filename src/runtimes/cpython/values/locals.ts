/** The variables of a Python frame. */
import { attempt, ensure, type VariableList } from '../../../api';
import { element } from '../../arrays';
import type { Python } from '../detect';
import type { PythonFrame } from '../frames';
import { byName, type Named } from './attributes';
import { dictEntries, hasFlag, itemsOf, readName, readTable } from './objects';
import { Values } from './values';

const SPECIAL_NAME = /^__\w+__$/;

export function localsOf(frame: PythonFrame, python: Python): VariableList {
  return new Values(python).named(() => boundLocals(frame, python));
}

export function globalsOf(frame: PythonFrame, python: Python): VariableList {
  return new Values(python).named(() => namesIn(globalsDict(frame, python), python));
}

/** The value of a global that holds a string, such as `__file__`. */
export function globalText(frame: PythonFrame, wanted: string, python: Python): string | undefined {
  return attempt(() => {
    for (const [name, value] of byName(python, dictEntries(python, globalsDict(frame, python)))) {
      if (name === wanted) return readName(python, value);
    }
    return undefined;
  });
}

function globalsDict({ address }: PythonFrame, { target, layout }: Python): bigint {
  return layout.frame.at(target, address).globals;
}

function* boundLocals(frame: PythonFrame, python: Python): Generator<Named, void> {
  const { target, layout } = python;
  const record = layout.frame.at(target, frame.address);
  const code = layout.code.at(target, frame.code);
  // The bodies of modules and classes keep their variables in a dict.
  if (!(code.flags & layout.codeFlag.optimized)) return yield* namesIn(record.namespace, python);
  const kinds = readTable(python, code.slotKinds);
  const names = itemsOf(python, 'tuple', code.slotNames);
  for (let index = 0; index < names.length; index++) {
    const kind = kinds[index];
    ensure(kind !== undefined);
    const slot = target.readPointer(element(record.slots, index));
    const isCell = slot && kind & (layout.slotKind.cell | layout.slotKind.free);
    const value = isCell ? layout.cell.at(target, slot).content : slot;
    // Null stands for a variable that is not bound.
    if (value) yield [readName(python, names.at(index)), value];
  }
}

function* namesIn(dict: bigint, python: Python): Generator<Named, void> {
  if (!dict || !hasFlag(python, dict, 'dict')) return;
  for (const named of byName(python, dictEntries(python, dict))) if (!SPECIAL_NAME.test(named[0])) yield named;
}
