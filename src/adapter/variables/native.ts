/** The program's own values: reading, formatting and changing one. */
import type { DebugProtocol as DAP } from '@vscode/debugprotocol';
import type { HeldValue } from '../../bridge/data-protocol';
import { toHex } from '../../bridge/protocol';
import { isPure } from '../../common/expressions';
import { GdbError, unlessRefused } from '../../gdb/gdb';
import type { Context } from '../../gdb/mi/quoting';
import { addressOf, assignVariable, evaluateOnce, evaluateToText, hexValueOf, withoutCalls } from '../../gdb/variables';
import type { VariableObject } from '../../gdb/variables';
import type { Stop } from '../stop/stop';
import { childrenOf, lengthOf } from './children';
import type { Display, Item } from './container';

const POINTER_TYPE = /\*( const)?$|^\*(const|mut) |\(\*\)/;
const TEXT_TYPE = /^(const )?(char|wchar_t|char16_t|char32_t) \[\d+\]$/;

/** Evaluates an expression; it throws, with gdb's reason, if that gives no value. */
export async function nativeItem(stop: Stop, text: string, frame: Context | undefined): Promise<Item> {
  const { gdb } = stop.backend;
  // What has effects must happen once, however often the result is looked at.
  const expression = isPure(text) ? text : await evaluateOnce(gdb, text, frame);
  const explain = (): Promise<string> => withoutCalls(gdb, () => evaluateToText(gdb, expression, frame));
  const object = await stop.createVariable(expression, frame).catch(async (error: unknown) => {
    // For an expression that does not parse, this command has only a general complaint.
    if (error instanceof GdbError && error.message.includes('unable to create')) await explain();
    throw error;
  });
  // Nor does it say why it has no value.
  if (object.value === '' && object.type !== 'void' && !object.printer) object.value = await explain();
  return { name: text, frame, expression, evaluateName: text, object };
}

/** The same for a line among others, which shows the reason in place of the value. */
export async function itemOrError(
  stop: Stop,
  expression: string,
  frame: Context | undefined,
  overrides: Partial<Item>,
): Promise<Item> {
  try {
    return { ...(await nativeItem(stop, expression, frame)), ...overrides };
  } catch (error) {
    if (!(error instanceof GdbError)) throw error;
    return { name: expression, ...overrides, shown: { value: `<${error.message}>` } };
  }
}

export async function heldItem(
  stop: Stop,
  { name, handle, address, language }: HeldValue,
  frame: Context | undefined,
): Promise<Item> {
  const item = await itemOrError(stop, `$_framewright_value(${handle})`, frame, { name });
  const type = item.object?.type;
  // The types of arrays, references and functions cannot be written in a cast this simply.
  if (!address || !type || /[[(&]/.test(type)) return { ...item, evaluateName: undefined };
  return { ...item, evaluateName: language === 'rust' ? `*(${address} as *mut ${type})` : `*(${type} *) ${address}` };
}

/** gdb's own object for an item, created now if it has only been described. */
export async function objectOf(stop: Stop, item: Item): Promise<VariableObject> {
  if (item.object?.handle) return item.object;
  if (!item.expression) throw new Error(`"${item.name}" cannot be changed.`);
  const object = await stop.createVariable(item.expression, item.frame);
  if (item.object) item.object = object;
  return object;
}

export async function describe(stop: Stop, item: Item, display: Display): Promise<DAP.Variable> {
  const { name, evaluateName, object, shown } = item;
  if (!object) {
    const variablesReference = shown?.children ? stop.containers.add(shown.children) : 0;
    const presentationHint = item.expression ? undefined : { attributes: ['readOnly'] };
    return { name, value: shown?.value ?? '', type: shown?.type, evaluateName, variablesReference, presentationHint };
  }
  if (object.handle && object.printer && object.value === '{...}' && item.expression) {
    object.value =
      (await stop.backend.bridge?.call('printed_summary', { expression: item.expression }, item.frame)) ?? object.value;
  }
  const children = childrenOf(stop, item, object);
  const [value, memoryReference] = await Promise.all([textOf(stop, item, display), memoryOf(stop, item, display)]);
  return {
    name,
    value,
    type: object.type,
    evaluateName,
    variablesReference: children ? stop.containers.add(children) : 0,
    indexedVariables: children && lengthOf(object),
    memoryReference,
  };
}

async function textOf(stop: Stop, item: Item, { hex }: Display): Promise<string> {
  const { gdb } = stop.backend;
  const { object, expression, frame } = item;
  const natural = object?.value ?? '';
  if (!object || object.printer) return natural;
  if (expression && object.handle && TEXT_TYPE.test(object.type ?? ''))
    return unlessRefused(evaluateToText(gdb, expression, frame), natural);
  // In hex, gdb would cut a floating-point number down to an integer.
  return hex && /^-?\d+( '.*')?$/.test(natural) && !/float|double|^f\d\d$/.test(object.type ?? '')
    ? hexValueOf(gdb, (await objectOf(stop, item)).handle)
    : natural;
}

async function memoryOf(
  { backend }: Stop,
  { object, expression, frame, address }: Item,
  { addresses }: Display,
): Promise<string | undefined> {
  if (POINTER_TYPE.test(object?.type ?? '')) return /^0x[0-9a-f]+/.exec(object?.value ?? '')?.[0];
  if (!expression || !(addresses || object?.type?.endsWith(']'))) return undefined;
  if (!object?.handle) return address;
  return unlessRefused(addressOf(backend.gdb, expression, frame).then(toHex), undefined);
}

export async function assign(stop: Stop, item: Item, value: string): Promise<Item> {
  const { frame } = item;
  const object = await objectOf(stop, item);
  const text = await assignVariable(stop.backend.gdb, object.handle, value, frame);
  await stop.noteChange();
  return { ...item, object: { ...object, value: text } };
}
