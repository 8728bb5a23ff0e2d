/** Matches gdb's threads with Python's thread states, and with the `threading` module's objects. */
import { attempt, type Thread } from '../../../api';
import type { Python } from '../detect';
import { interpreters, orNull, threadStates } from '../stack/threads';
import { attributeOf } from '../values/attributes';
import { dictEntries, lookUp } from '../values/dicts';
import { importedModule } from '../values/modules';
import { hasFlag, readInteger, readText } from '../values/objects';

const MAX_NAME = 200;

export interface PythonThread {
  thread: Thread;
  /** What `pthread_self` and `threading.get_ident` return in it. */
  ident: bigint;
  /** One for each interpreter that it has entered, newest first. */
  states: bigint[];
}

export interface PythonThreads {
  byId: Map<number, PythonThread>;
  byIdent: Map<bigint, PythonThread>;
}

export function pythonThreads(python: Python): PythonThreads {
  return python.target.cached(`python threads ${python.runtime}`, () => {
    const found = match(python);
    return {
      byId: new Map(found.map((one) => [one.thread.id, one])),
      byIdent: new Map(found.map((one) => [one.ident, one])),
    };
  });
}

function match(python: Python): PythonThread[] {
  const { target, layout, processor } = python;
  const statesByIdent = new Map<bigint, bigint[]>();
  const identsByOsId = new Map<number, bigint>();
  for (const state of threadStates(python)) {
    const ident = orNull(() => layout.thread.at(target, state).pthread);
    if (!ident) continue;
    statesByIdent.set(ident, [...(statesByIdent.get(ident) ?? []), state]);
    const osId = orNull(() => osIdOf(state, ident, python));
    if (osId) identsByOsId.set(Number(osId), ident);
  }
  const threads = statesByIdent.size > 0 ? target.threads() : [];
  // In a container, a thread's id is not gdb's. A register tells too, but costs a call to gdb.
  const areAllKnown = threads.filter(({ osId }) => identsByOsId.has(osId)).length >= statesByIdent.size;
  const fromRegisters = (thread: Thread): bigint | undefined =>
    areAllKnown ? undefined : processor?.pthread((name) => target.threadRegister(name, thread), target);
  return threads.flatMap((thread) => {
    const ident = identsByOsId.get(thread.osId) ?? fromRegisters(thread) ?? 0n;
    const states = statesByIdent.get(ident);
    return states ? { thread, ident, states } : [];
  });
}

function osIdOf(state: bigint, ident: bigint, python: Python): bigint {
  const { target, layout } = python;
  if (layout.kind !== 'frame objects') return layout.thread.at(target, state).osId;
  return numberIn(attributeOfThread(ident, '_native_id', python), python);
}

export function nameOfThread({ ident }: PythonThread, python: Python): string | undefined {
  return attempt(() => {
    const name = attributeOfThread(ident, '_name', python);
    return name ? readText(python, name, MAX_NAME).text : undefined;
  });
}

function attributeOfThread(ident: bigint, name: string, python: Python): bigint | undefined {
  const object = python.target.cached(`python threading ${python.runtime}`, () => threadObjects(python)).get(ident);
  return object && attributeOf(python, object, name);
}

/** By ident. The main interpreter is the last, and so has the last word. */
function threadObjects(python: Python): Map<bigint, bigint> {
  const objects = new Map<bigint, bigint>();
  for (const { address } of interpreters(python)) {
    attempt(() => {
      const active = lookUp(python, importedModule(python, address, 'threading') ?? 0n, '_active');
      for (const [key, object] of active && hasFlag(python, active, 'dict') ? dictEntries(python, active) : [])
        objects.set(numberIn(key, python), object);
    });
  }
  return objects;
}

/** The number in an `int`, or else 0. */
export function numberIn(object: bigint | undefined, python: Python): bigint {
  const number = object && hasFlag(python, object, 'int') && readInteger(python, object);
  return typeof number === 'bigint' ? number : 0n;
}
