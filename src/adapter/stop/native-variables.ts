/** The program's own variables, as the client shows them. */
import type { DebugProtocol as DAP } from '@vscode/debugprotocol';
import { GdbError } from '../../gdb/gdb';
import type { Context } from '../../gdb/mi/quoting';
import { listChildren, listFrameVariables, type VariableObject } from '../../gdb/variables';
import type { Stop } from './stop';

/** The most children of one variable that come in one answer. */
const MAX_CHILDREN = 1000;
const ARRAY_TYPE = /\[\d+\]$/;

export async function localsOf(stop: Stop, frame: Context): Promise<DAP.Variable[]> {
  const seen = new Set<string>();
  const variables = await listFrameVariables(stop.backend.gdb, frame);
  return Promise.all(
    variables.map(async ({ name, type, value = '{...}' }) => {
      // Its name would give the inner variable.
      if (seen.has(name)) return { name: `${name} (shadowed)`, type, value, variablesReference: 0 };
      seen.add(name);
      try {
        return { ...describeVariable(stop, await stop.createVariable(name, frame)), evaluateName: name };
      } catch (error) {
        if (!(error instanceof GdbError)) throw error;
        return { name, type, value, variablesReference: 0 };
      }
    }),
  );
}

export function describeVariable(stop: Stop, variable: VariableObject): DAP.Variable {
  const { name, value, type, childCount, printer } = variable;
  const expandable = printer ? printer.hasChildren : childCount > 0;
  const isArray = !printer && ARRAY_TYPE.test(type ?? '');
  return {
    name,
    value,
    type,
    variablesReference: expandable ? stop.containers.add((request) => childrenOf(stop, variable, request)) : 0,
    indexedVariables: isArray ? childCount : undefined,
  };
}

async function childrenOf(
  stop: Stop,
  parent: VariableObject,
  { filter, start = 0, count }: DAP.VariablesArguments,
): Promise<DAP.Variable[]> {
  const isArray = !parent.printer && ARRAY_TYPE.test(parent.type ?? '');
  if (filter === (isArray ? 'named' : 'indexed')) return [];
  const children = await membersOf(stop, parent, start, start + (count || MAX_CHILDREN));
  return children.map((child) => describeVariable(stop, child));
}

async function membersOf(stop: Stop, parent: VariableObject, from: number, to: number): Promise<VariableObject[]> {
  const { children } = await listChildren(stop.backend.gdb, parent.handle, from, to);
  const isAccessGroup = ({ name, type }: VariableObject): boolean =>
    type === undefined && /^(public|protected|private)$/.test(name);
  const members = children.map(async (child) =>
    isAccessGroup(child) ? membersOf(stop, child, 0, child.childCount) : [child],
  );
  return (await Promise.all(members)).flat();
}
