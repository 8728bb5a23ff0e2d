/** The variables that a gdb script's frame filter gives a row. */
import type { ScriptVariable } from '../../bridge/protocol';
import type { Context } from '../../gdb/mi/quoting';
import type { ShownRow, Stop } from '../stop/stop';
import { bridgedItem } from './bridged';
import { orError, type Display, type Item } from './container';
import { nativeItem, nativeLocals } from './native';

/** One that the filter has added, and that gdb would not find. */
export async function findScriptVariable(
  stop: Stop,
  shown: ShownRow,
  frame: Context,
  name: string,
  display: Display,
): Promise<Item | undefined> {
  const given = (await scriptVariables(stop, shown, frame)).find((variable) => variable.name === name);
  return given && scriptItem(stop, given, frame, display);
}

async function scriptVariables({ backend }: Stop, { row }: ShownRow, frame: Context): Promise<ScriptVariable[]> {
  const serial = row.scriptVariables;
  return (serial !== undefined && (await backend.bridge?.call('script_variables', { serial }, frame))) || [];
}

/** `undefined` for one of the frame's own variables. */
async function scriptItem(
  { backend: { bridge } }: Stop,
  variable: ScriptVariable,
  frame: Context,
  { hex }: Display,
): Promise<Item | undefined> {
  const { name } = variable;
  if ('text' in variable) return { name, evaluateName: name, value: variable.text };
  if (!bridge || !('handle' in variable)) return undefined;
  const row = await bridge.call('describe', { handle: variable.handle, hex }, frame);
  return { ...bridgedItem(bridge, row, frame), evaluateName: name };
}

/** What `bt full` would list for a frame whose variables a gdb script's filter has changed. */
export async function scriptLocals(stop: Stop, shown: ShownRow, frame: Context, display: Display): Promise<Item[]> {
  const [given, natives] = await Promise.all([scriptVariables(stop, shown, frame), nativeLocals(stop, frame, display)]);
  const items: Item[] = [];
  for (const variable of given) {
    const { name } = variable;
    const index = natives.findIndex((item) => item.name === name || item.name.startsWith(`${name} (shadowed`));
    const native = (): Item | undefined => (index < 0 ? undefined : natives.splice(index, 1)[0]);
    const own = (await scriptItem(stop, variable, frame, display)) ?? native();
    items.push(own ?? (await orError(name, nativeItem(stop, name, frame, display))));
  }
  return items;
}
