/** The variables of a Python frame. */
import type { Target, Variable } from '../../api';
import { attempt, expect } from '../damage';
import { element } from '../interpreter-heap';
import { variable } from '../interpreter-rows';
import { byName, type Named } from './attributes';
import type { PythonFrame } from './frames';
import { CELL, CODE, CODE_FLAG, FRAME, SLOT_KIND, TYPE_FLAG } from './layout';
import { dictEntries, hasFlag, readName, readTable, tupleItems } from './objects';
import { Values } from './values';

const SPECIAL_NAME = /^__\w+__$/;

export function variablesOf(frame: PythonFrame, target: Target): Variable[] {
  const values = new Values(target);
  const globals = variable('(globals)', () => ({
    value: '',
    children: () => values.variables(namespaceAt(frame.address + FRAME.globals, target)),
  }));
  return [...values.variables(localsOf(frame, target)), globals];
}

/** The value of a global that holds a string, such as `__file__`. */
export function globalText(frame: PythonFrame, wanted: string, target: Target): string | undefined {
  return attempt(() => {
    const globals = target.readPointer(frame.address + FRAME.globals);
    for (const [name, value] of byName(target, dictEntries(target, globals))) {
      if (name === wanted) return readName(target, value);
    }
    return undefined;
  });
}

function* localsOf({ address, code }: PythonFrame, target: Target): Generator<Named, void> {
  // The bodies of modules and classes keep their variables in a dict.
  if (!(target.readI32(code + CODE.flags) & CODE_FLAG.optimized)) {
    return yield* namespaceAt(address + FRAME.namespace, target);
  }
  const kinds = readTable(target, target.readPointer(code + CODE.slotKinds));
  let index = 0;
  for (const name of tupleItems(target, target.readPointer(code + CODE.slotNames))) {
    const kind = kinds[index];
    expect(kind !== undefined);
    const slot = target.readPointer(element(address + FRAME.slots, index++));
    const value = slot && kind & (SLOT_KIND.cell | SLOT_KIND.free) ? target.readPointer(slot + CELL.content) : slot;
    // Null stands for a variable that is not bound.
    if (value) yield [readName(target, name), value];
  }
}

function* namespaceAt(field: bigint, target: Target): Generator<Named, void> {
  const dict = target.readPointer(field);
  if (!dict || !hasFlag(target, dict, TYPE_FLAG.dict)) return;
  for (const named of byName(target, dictEntries(target, dict))) if (!SPECIAL_NAME.test(named[0])) yield named;
}
