/** Set Value on a local variable that holds a reference. Each error's text is for the user. */
import type { Frame, GuestEvaluation, GuestProcess, Variable } from '../../../api';
import { about } from '../about';
import type { CallHandle } from '../rows';
import { blobAt, isInterpreter } from '../vm/code-cache';
import { Method } from '../vm/method';
import { isPrimitive } from '../vm/values';
import type { Vm } from '../vm/vm';
import { MAX_ASSIGNED_TEXT, type Assignment } from './protocol';

/** The JVM checks the type only in a class that was compiled with `-g`. */
const HOLDS_STRING = /^Ljava\/(lang\/(String|Object|CharSequence|Comparable)|io\/Serializable);$/;

export function assignmentOf(guest: GuestProcess, vm: Vm, { row, assignTo: name, value }: GuestEvaluation): Assignment {
  const { method, bci = 0 } = row.guest?.handle as CallHandle;
  const local = Method.at(vm, method)
    .localsAt(bci)
    .find((one) => one.name === name);
  if (!local) throw new Error('Of fields and elements, only those of a primitive type can be set.');
  if (name === 'this') throw new Error('"this" cannot be set.');
  const blob = row.detached ? undefined : blobAt(vm, row.pc);
  if (!blob || !isInterpreter(vm, blob) || isPrimitive(local.descriptor))
    throw new Error('A variable cannot be set in a method that runs as compiled code.');
  const text = textOf(value);
  if (text !== null && !HOLDS_STRING.test(local.descriptor)) throw new Error(`${name} cannot hold a String.`);
  return { depth: depthOf(guest, row), bci, slot: local.slot, text };
}

function textOf(value: Variable | undefined): string | null {
  const text = value?.primitive;
  if (text === null) return null;
  if (typeof text !== 'string' || value?.numberType)
    throw new Error('A reference can be set only to null or a string.');
  if (text.length > MAX_ASSIGNED_TEXT) throw new Error(`The string has more than ${MAX_ASSIGNED_TEXT} characters.`);
  return text;
}

/** How many of Java's calls lie above an interpreted one. */
function depthOf(guest: GuestProcess, { level }: Frame): number {
  let depth = 0;
  for (const row of guest.rows()) {
    if (row.level >= level) break;
    if (row.guest?.runtime === about.name) depth++;
  }
  return depth;
}
