/** How the frames and values of CPython and LuaJIT are drawn. */
import { existsSync } from 'node:fs';
import { isAbsolute, resolve } from 'node:path';
import type { Frame, Target, Variable } from '../api';
import { attempt } from './damage';
import type { RuntimeSettings } from './runtime';

/** Of one string, in characters. */
export const MAX_TEXT = 1000;
/** Of one container. */
export const MAX_CHILDREN = 1000;

export type Shown = Omit<Variable, 'name'>;

/** A new row that stands at a native frame, with none of the decoration that other filters gave that. */
export function rowAt(native: Frame, row: Partial<Frame> & { name: string }): Frame {
  const blank = { source: undefined, language: undefined, hint: undefined, elided: undefined, variables: undefined };
  return { ...native, ...blank, ...row };
}

export function labelAt(native: Frame, name: string): Frame {
  return rowAt(native, { name, hint: 'label' });
}

/** Whether a row is one that a runtime's filter made, and so no native frame. */
export function isGuestRow({ name, hint }: Frame): boolean {
  return hint === 'label' || name.startsWith('[');
}

/** A script's file. A relative name started at the program's directory of the time, which may since have changed. */
export function findScript(path: string, { cwd, sourceRoots }: RuntimeSettings, target: Target): string {
  if (isAbsolute(path)) return path;
  const inRoots = (): string[] => [cwd, ...sourceRoots].map((root) => resolve(root, path));
  return target.cached(`script ${path}`, () => inRoots().find((one) => existsSync(one)) ?? path);
}

/** One damaged value must not hide its neighbours. */
export function variable(name: string, describe: () => Shown): Variable {
  const { children, ...shown } = attempt(describe) ?? { value: '<unreadable>' };
  return { name, ...shown, ...(children && { children: () => attempt(children) ?? [unreadableRest()] }) };
}

function unreadableRest(): Variable {
  return { name: '…', value: '<unreadable>' };
}

/** Takes as many children as are shown, and says whether there are more. */
export function firstChildren(all: Iterable<Variable>): Variable[] {
  const children: Variable[] = [];
  const complete = attempt(() => {
    for (const child of all) {
      if (children.length === MAX_CHILDREN) return children.push({ name: '…', value: 'more are not shown' });
      children.push(child);
    }
    return true;
  });
  return complete ? children : [...children, unreadableRest()];
}

/** Tells the user once for each process. */
export function refusalReporter(): (target: Target, message: string) => void {
  const told = new Set<number | undefined>();
  return ({ pid }, message) => {
    if (!told.has(pid)) console.warn(message);
    told.add(pid);
  };
}
