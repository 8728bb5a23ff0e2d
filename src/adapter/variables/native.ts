/** The program's own values: reading and changing them, through the bridge where there is one. */
import type { DebugProtocol as DAP } from '@vscode/debugprotocol';
import type { StaticScope } from '../../bridge/data-protocol';
import { isPure } from '../../common/expressions';
import type { Bridge } from '../../gdb/bridge';
import type { Context } from '../../gdb/mi/quoting';
import { withoutCalls } from '../../gdb/commands/variables';
import type { Stop } from '../stop/stop';
import { bridgedItem, bridgedPage } from './bridged';
import { change, Container, type Display, type Item, type PageReader } from './container';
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
  if (bridge && rows) return rows.map((row) => asShadowed(bridgedItem(bridge, row, frame), row.hiddenBy ?? 0));
  return (await objectLocals(stop, frame, display)).map((item, position, items) =>
    asShadowed(item, items.slice(0, position).filter(({ name }) => name === item.name).length),
  );
}

function asShadowed(item: Item, hiddenBy: number): Item {
  return hiddenBy === 0 ? item : { ...item, name: `${item.name} (shadowed${hiddenBy > 1 ? ` ${hiddenBy}` : ''})` };
}

export function nativeStatics(bridge: Bridge, frame: Context, scope: StaticScope): Container {
  const read: PageReader = async (start, count, { hex }) =>
    bridgedPage(bridge, await bridge.call('statics', { scope, start, count, hex }, frame), frame);
  return Container.paged(read, undefined);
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
