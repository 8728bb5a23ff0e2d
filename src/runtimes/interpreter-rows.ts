/** How the frames and values of CPython and LuaJIT are drawn. */
import { attempt, type Frame, type Variable } from '../api';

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
