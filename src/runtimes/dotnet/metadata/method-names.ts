/** Words a method as .NET's own stack trace does. */
import { parameterTypes } from './signatures';
import type { Metadata } from './tables';
import { attributesOf, enclosingType, fullName, genericParameters, typeOfMethod } from './types';

/** The first type stands for the module, and holds the functions that have no class. */
const MODULE_TYPE = 1;
const AGGRESSIVE_INLINING = 0x100;
const STATE_MACHINE = /^(Async)?(Iterator)?StateMachineAttribute$/;

export interface MethodName {
  name: string;
  /** Whether .NET leaves it out of its traces. */
  isHidden: boolean;
}

export function nameMethod(metadata: Metadata, method: number): MethodName {
  const type = typeOfMethod(metadata, method);
  const attributes = attributesOf(metadata, 'TypeDef', type);
  const isGenerated = attributes.some(({ name }) => name === 'CompilerGeneratedAttribute');
  const isHidden =
    (metadata.cell('MethodDef', method, 'implFlags') & AGGRESSIVE_INLINING) !== 0 ||
    [...attributes, ...attributesOf(metadata, 'MethodDef', method)].some(
      ({ name }) => name === 'StackTraceHiddenAttribute',
    );

  const origin = isGenerated ? originOfStateMachine(metadata, type) : undefined;
  if (!origin) return { name: declaration(metadata, type, method), isHidden };
  const step = origin.isIterator ? `+${metadata.text('MethodDef', method, 'name')}()` : '';
  return { name: declaration(metadata, origin.type, origin.method) + step, isHidden };
}

/** The compiler moves the body of an async method or an iterator into a nested type, which an attribute names. */
function originOfStateMachine(
  metadata: Metadata,
  machine: number,
): { type: number; method: number; isIterator: boolean } | undefined {
  const type = enclosingType(metadata, machine);
  const name = metadata.text('TypeDef', machine, 'name');
  // The classes of lambdas are far more common, and need no search.
  if (!type || name.startsWith('<>c')) return undefined;
  const { first, end } = metadata.list('TypeDef', type, 'methods', 'MethodDef');
  const found = attributesOf(metadata, 'MethodDef', first, end - 1).find(
    (attribute) => STATE_MACHINE.test(attribute.name) && attribute.text().replaceAll('\\', '').endsWith(`+${name}`),
  );
  return found && { type, method: found.owner, isIterator: found.name.includes('Iterator') };
}

function declaration(metadata: Metadata, type: number, method: number): string {
  const ofType = genericParameters(metadata, 'TypeDef', type);
  const ofMethod = genericParameters(metadata, 'MethodDef', method);
  const types = parameterTypes(metadata, metadata.blob('MethodDef', method, 'signature'), { ofType, ofMethod });
  const names = parameterNames(metadata, method, types.length);
  const parameters = types.map((one, index) => (names[index] === undefined ? one : `${one} ${names[index]}`));
  const holder = type === MODULE_TYPE ? '' : `${fullName(metadata, type)}.`;
  const generics = ofMethod.length > 0 ? `[${ofMethod.join(',')}]` : '';
  return `${holder}${metadata.text('MethodDef', method, 'name')}${generics}(${parameters.join(', ')})`;
}

function parameterNames(metadata: Metadata, method: number, count: number): (string | undefined)[] {
  const names: string[] = [];
  const { first, end } = metadata.list('MethodDef', method, 'params', 'Param');
  // The result can have a row too, with the number 0.
  for (let row = first; row < Math.min(end, first + count + 1); row++) {
    const sequence = metadata.cell('Param', row, 'sequence');
    if (sequence > 0) names[sequence - 1] = metadata.text('Param', row, 'name');
  }
  return names;
}
