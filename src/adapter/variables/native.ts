/** The program's own values: reading and changing them, through the bridge where there is one. */
import type { DebugProtocol as DAP } from '@vscode/debugprotocol';
import { isPure } from '../../common/expressions';
import type { Context } from '../../gdb/mi/quoting';
import { withoutCalls } from '../../gdb/commands/variables';
import type { Stop } from '../stop/stop';
import { bridgedItem } from './bridged';
import { change, type Display, type Item } from './container';
import { inGlobalScope } from './global-scope';
import { objectItem, objectLocals } from './variable-objects';

export interface Evaluation {
  /** Whether the expression may call a function of the program's. */
  mayCall?: boolean;
  /** Gives all of a long string, and all that a struct or a container holds. */
  whole?: boolean;
}

/** It sends its first command at once, and throws, with gdb's reason, if the expression gives no value. */
export async function nativeItem(
  stop: Stop,
  expression: string,
  frame: Context | undefined,
  display: Display,
  { mayCall = true, whole = false }: Evaluation = {},
): Promise<Item> {
  const { gdb, bridge } = stop.backend;
  const args = { expression, hex: display.hex, isPure: isPure(expression), mayCall, whole };
  const row = bridge && (await bridge.call('evaluate', args, frame));
  if (row) return bridgedItem(bridge, row, frame);
  const evaluate = (): Promise<Item> => objectItem(stop, expression, frame, display);
  return mayCall ? evaluate() : withoutCalls(gdb, evaluate);
}

/** The same in the frame of a row, or without one in the global scope. */
export async function nativeItemAt(
  stop: Stop,
  expression: string,
  frameId: number | undefined,
  display: Display,
): Promise<Item> {
  if (frameId !== undefined) return nativeItem(stop, expression, stop.contextOf(frameId), display);
  return nativeItem(stop, await inGlobalScope(stop.backend.gdb, expression), undefined, display);
}

export async function nativeLocals(stop: Stop, frame: Context, display: Display): Promise<Item[]> {
  const { bridge } = stop.backend;
  const rows = await bridge?.call('locals', { hex: display.hex }, frame);
  const items =
    bridge && rows ? rows.map((row) => bridgedItem(bridge, row, frame)) : await objectLocals(stop, frame, display);
  const seen = new Map<string, number>();
  return items.map((item) => {
    const depth = seen.get(item.name) ?? 0;
    seen.set(item.name, depth + 1);
    return depth === 0 ? item : { ...item, name: `${item.name} (shadowed${depth > 1 ? ` ${depth}` : ''})` };
  });
}

export async function assign(stop: Stop, item: Item, value: string, display: Display): Promise<Item> {
  const changed = await change(item, value, display);
  await stop.noteChange();
  return changed;
}

export function describe(stop: Stop, item: Item): DAP.Variable {
  const { name, value, type, evaluateName, memoryReference, children } = item;
  if (!evaluateName) stop.plainTexts.add(value);
  return {
    name,
    value,
    type,
    evaluateName,
    variablesReference: children ? stop.containers.add(children) : 0,
    indexedVariables: children && item.length,
    namedVariables: item.namedCount,
    memoryReference,
    presentationHint: item.assign ? undefined : { attributes: ['readOnly'] },
  };
}
