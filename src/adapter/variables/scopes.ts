import type { ScriptVariable } from '../../bridge/protocol';
import type { Context } from '../../gdb/mi/quoting';
import { addressOf, listRegisters } from '../../gdb/commands/variables';
import type { ShownRow, Stop } from '../stop/stop';
import { bridgedItem } from './bridged';
import { Container, type Display, type Item } from './container';
import { assign, nativeItem, nativeLocals } from './native';
import { orError } from './variable-objects';

export function localsOf(stop: Stop, selected: ShownRow, frame: Context): Container {
  return Container.of(async (display) => {
    const shown = await upToDate(stop, selected);
    const { cause } = stop;
    const returned =
      cause.kind === 'step' && frame.thread === stop.thread && frame.level === 0 ? cause.returned : undefined;
    const [result, own, natives] = await Promise.all([
      returned ? resultItem(stop, returned, frame, display) : [],
      filterVariables(shown),
      shown.row.scriptVariables === undefined
        ? nativeLocals(stop, frame, display)
        : scriptLocals(stop, shown, frame, display),
    ]);
    const taken = new Set(own.map(({ name }) => name));
    // An expression would find the filter's variable.
    const apart = (item: Item): Item =>
      taken.has(item.name) ? { ...item, name: `${item.name} (native)`, evaluateName: undefined } : item;
    return [result, own, natives.map(apart)].flat();
  });
}

async function resultItem(stop: Stop, expression: string, frame: Context, display: Display): Promise<Item | []> {
  const isKnown = (await stop.backend.bridge?.call('knows_result', { expression }, frame)) ?? true;
  return isKnown ? orError('(returned)', nativeItem(stop, expression, frame, display)) : [];
}

/** The client may still have a row selected from before hooks changed. This is the row that has taken its place. */
async function upToDate(stop: Stop, shown: ShownRow): Promise<ShownRow> {
  const stack = stop.stack(shown.stack.thread);
  if (stack === shown.stack) return shown;
  const { index } = shown.address;
  const [row] = (await stack.page(index, 1)).rows;
  return row && row.frame?.level === shown.row.frame?.level
    ? { stack, row, address: { index, name: row.name } }
    : shown;
}

/** The variable of that name which a filter of either language gave a row, and which gdb would not find. */
export async function findOwnVariable(
  stop: Stop,
  selected: ShownRow,
  name: string,
  display: Display,
): Promise<Item | undefined> {
  const { hasVariables, scriptVariables: serial } = selected.row;
  if (!hasVariables && serial === undefined) return undefined;
  const shown = await upToDate(stop, selected);
  const own = (await filterVariables(shown)).find((item) => item.name === name);
  const frame = shown.row.frame && { thread: shown.stack.thread, level: shown.row.frame.level };
  if (own || !frame) return own;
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
async function scriptLocals(stop: Stop, shown: ShownRow, frame: Context, display: Display): Promise<Item[]> {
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

/** The variables that a filter gave a row. */
async function filterVariables(shown: ShownRow, path: number[] = []): Promise<Item[]> {
  const given = shown.row.hasVariables ? await shown.stack.callFilters('variables', { row: shown.address, path }) : [];
  return (given ?? []).map(({ name, value, type, hasChildren }, index, all) => ({
    name,
    value,
    type,
    // Of several with one name, an expression finds the first.
    evaluateName: path.length === 0 && all.findIndex((one) => one.name === name) === index ? name : undefined,
    children: hasChildren ? Container.of(() => filterVariables(shown, [...path, index])) : undefined,
  }));
}

export function registersOf(stop: Stop, frame: Context): Container {
  const { gdb } = stop.backend;
  const generalItem = ({ name, value }: { name: string; value: string }): Item => ({
    name,
    value,
    evaluateName: `$${name}`,
    native: {
      frame,
      expression: `$${name}`,
      address: () => addressOf(gdb, `$${name}`, frame),
      assign: async (text, display) => assign(stop, await nativeItem(stop, `$${name}`, frame, display), text, display),
    },
  });
  return Container.of(async () => {
    const general = await listRegisters(gdb, frame, 'general');
    const rest = Container.of(async (display) => {
      const names = (await listRegisters(gdb, frame, 'all')).map(({ name }) => name);
      return Promise.all(
        names
          .filter((name) => !general.some((register) => register.name === name))
          .map((name) => orError(name, nativeItem(stop, `$${name}`, frame, display))),
      );
    });
    return [...general.map(generalItem), { name: 'Floating-point and vector', value: '', children: rest }];
  });
}
