import type { VariableLook } from '../../bridge/data-protocol';
import type { ScriptVariable } from '../../bridge/protocol';
import type { Context } from '../../gdb/mi/quoting';
import { listFrameVariables, listRegisters, type FrameVariable } from '../../gdb/variables';
import type { ShownRow, Stop } from '../stop/stop';
import { Container, type Item } from './container';
import { heldItem, itemOrError } from './native';

export function localsOf(stop: Stop, selected: ShownRow, frame: Context): Container {
  return Container.of(async () => {
    const shown = await upToDate(stop, selected);
    const { cause } = stop;
    const returned =
      cause.kind === 'step' && frame.thread === stop.thread && frame.level === 0 ? cause.returned : undefined;
    const [result, own, natives] = await Promise.all([
      returned ? itemOrError(stop, returned, frame, { name: '(returned)' }) : [],
      filterVariables(shown),
      shown.row.scriptVariables === undefined ? nativeLocals(stop, frame) : scriptLocals(stop, shown, frame),
    ]);
    const taken = new Set(own.map(({ name }) => name));
    // An expression would find the filter's variable.
    const apart = (item: Item): Item =>
      taken.has(item.name) ? { ...item, name: `${item.name} (native)`, evaluateName: undefined } : item;
    return [result, own, natives.map(apart)].flat();
  });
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
export async function findOwnVariable(stop: Stop, selected: ShownRow, name: string): Promise<Item | undefined> {
  const { hasVariables, scriptVariables: serial } = selected.row;
  if (!hasVariables && serial === undefined) return undefined;
  const shown = await upToDate(stop, selected);
  const own = (await filterVariables(shown)).find((item) => item.name === name);
  const frame = shown.row.frame && { thread: shown.stack.thread, level: shown.row.frame.level };
  if (own || !frame) return own;
  const given = (await scriptVariables(stop, shown, frame)).find((variable) => variable.name === name);
  return given && scriptItem(stop, given, frame);
}

async function scriptVariables({ backend }: Stop, { row }: ShownRow, frame: Context): Promise<ScriptVariable[]> {
  const serial = row.scriptVariables;
  return (serial !== undefined && (await backend.bridge?.call('script_variables', { serial }, frame))) || [];
}

/** `undefined` for one of the frame's own variables. */
async function scriptItem(stop: Stop, variable: ScriptVariable, frame: Context): Promise<Item | undefined> {
  const { name } = variable;
  if ('text' in variable) return { name, evaluateName: name, shown: { value: variable.text } };
  return 'handle' in variable ? heldItem(stop, variable, frame) : undefined;
}

/** What `bt full` would list for a frame whose variables a gdb script's filter has changed. */
async function scriptLocals(stop: Stop, shown: ShownRow, frame: Context): Promise<Item[]> {
  const [given, natives] = await Promise.all([scriptVariables(stop, shown, frame), nativeLocals(stop, frame)]);
  const items: Item[] = [];
  for (const variable of given) {
    const { name } = variable;
    const index = natives.findIndex((item) => item.name === name || item.name.startsWith(`${name} (shadowed`));
    const native = (): Item | undefined => (index < 0 ? undefined : natives.splice(index, 1)[0]);
    items.push((await scriptItem(stop, variable, frame)) ?? native() ?? (await itemOrError(stop, name, frame, {})));
  }
  return items;
}

/** The variables that a filter gave a row. */
async function filterVariables(shown: ShownRow, path: number[] = []): Promise<Item[]> {
  const given = shown.row.hasVariables ? await shown.stack.callFilters('variables', { row: shown.address, path }) : [];
  return (given ?? []).map(({ name, value, type, hasChildren }, index) => ({
    name,
    evaluateName: path.length === 0 ? name : undefined,
    shown: {
      value,
      type,
      children: hasChildren ? Container.of(() => filterVariables(shown, [...path, index])) : undefined,
    },
  }));
}

async function nativeLocals(stop: Stop, frame: Context): Promise<Item[]> {
  const { gdb, bridge } = stop.backend;
  const seen = new Map<string, number>();
  const variables: (FrameVariable & { look?: VariableLook | null })[] =
    (await bridge?.call('frame_variables', {}, frame)) ?? (await listFrameVariables(gdb, frame));
  const items = variables.map(async ({ name, type, value = '{...}', look }): Promise<Item> => {
    const depth = seen.get(name) ?? 0;
    seen.set(name, depth + 1);
    if (depth === 0 && look)
      return {
        name,
        frame,
        expression: name,
        evaluateName: name,
        address: look.address,
        object: { ...look, name, handle: '' },
      };
    if (depth === 0) return itemOrError(stop, name, frame, {});
    // Its name would give the inner variable.
    const label = `${name} (shadowed${depth > 1 ? ` ${depth}` : ''})`;
    const held = (await bridge?.call('variables_named', { name }, frame))?.[depth];
    return held ? heldItem(stop, { ...held, name: label }, frame) : { name: label, shown: { value, type } };
  });
  return Promise.all(items);
}

export function registersOf(stop: Stop, frame: Context): Container {
  const { gdb } = stop.backend;
  return Container.of(async () => {
    const general = await listRegisters(gdb, frame, 'general');
    const rest = Container.of(async () => {
      const names = (await listRegisters(gdb, frame, 'all')).map(({ name }) => name);
      return Promise.all(
        names
          .filter((name) => !general.some((register) => register.name === name))
          .map((name) => itemOrError(stop, `$${name}`, frame, { name })),
      );
    });
    return [
      ...general.map(({ name, value }) => ({
        name,
        frame,
        expression: `$${name}`,
        evaluateName: `$${name}`,
        shown: { value },
      })),
      { name: 'Floating-point and vector', shown: { value: '', children: rest } },
    ];
  });
}
