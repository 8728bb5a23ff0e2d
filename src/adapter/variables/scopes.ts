/** The sections of the Variables view for one row. */
import type { DebugProtocol as DAP } from '@vscode/debugprotocol';
import type { Context } from '../../gdb/mi/quoting';
import { nativeFrameOf, type ShownRow, type Stop } from '../stop/stop';
import { Container, orError, type Display, type Item } from './container';
import { HookVariables } from './hook-variables';
import { nativeItem, nativeLocals, nativeStatics } from './native';
import { registersOf } from './registers';
import { namesInScript } from './script-or-c';
import { scriptLocals } from './script-variables';

export interface RowScope extends Pick<DAP.Scope, 'name' | 'presentationHint' | 'expensive'> {
  variables: Container;
  /** Whether gdb's own variables are among them. */
  hasNativeLocals?: boolean;
}

/**
 * A native row has its Locals, with a filter's before gdb's. A guest row has the guest's alone there, and the
 * interpreter's C variables further down. All but Locals are `expensive`, which keeps the editor's inline values out of them.
 */
export async function scopesOf(stop: Stop, selected: ShownRow): Promise<RowScope[]> {
  const shown = await upToDate(stop, selected);
  const { row } = shown;
  if (!row.frame) return [];
  const frame = nativeFrameOf(shown);
  const own = new HookVariables(stop, shown);
  const locals = { name: 'Locals', presentationHint: 'locals', expensive: false };
  const added = (row.scopes ?? []).flatMap(({ name, isUnlisted }, index) =>
    isUnlisted ? [] : { name, expensive: true, variables: own.scope(index + 1) },
  );
  if (!frame) return [{ ...locals, variables: own.scope(0) }, ...added];

  const registers = {
    name: 'Registers',
    presentationHint: 'registers',
    expensive: true,
    variables: registersOf(stop, frame),
  };
  if (row.guest === undefined) {
    const mixed = { ...locals, variables: mixedLocals(stop, shown, frame), hasNativeLocals: true };
    // Released clients may find Registers by its position.
    return [mixed, ...added, registers, ...staticScopes(stop, shown, frame)];
  }
  const native = {
    name: 'Native Locals',
    expensive: true,
    variables: interpreterLocals(stop, shown, frame),
    hasNativeLocals: true,
  };
  return [{ ...locals, variables: own.scope(0) }, ...added, native, registers];
}

/** Generated code, and code without debug information, has none. */
function staticScopes({ backend: { bridge } }: Stop, { row }: ShownRow, frame: Context): RowScope[] {
  if (!bridge || !row.source || !row.frame?.module) return [];
  return [
    { name: 'Statics', expensive: true, variables: nativeStatics(bridge, frame, 'file') },
    { name: 'Globals', expensive: true, variables: nativeStatics(bridge, frame, 'module') },
  ];
}

function mixedLocals(stop: Stop, selected: ShownRow, frame: Context): Container {
  return Container.of(async (display) => {
    const shown = await upToDate(stop, selected);
    const [result, own, natives] = await Promise.all([
      resultItem(stop, frame, display),
      new HookVariables(stop, shown).scope(0).list({}, display),
      gdbLocals(stop, shown, frame, display),
    ]);
    const taken = new Set(own.map(({ name }) => name));
    // An expression would find the filter's variable.
    const apart = (item: Item): Item =>
      taken.has(item.name) ? { ...item, name: `${item.name} (native)`, evaluateName: undefined } : item;
    return [result, own, natives.map(apart)].flat();
  });
}

function interpreterLocals(stop: Stop, shown: ShownRow, frame: Context): Container {
  return Container.of(async (display) => {
    const [result, taken, inScript, natives] = await Promise.all([
      resultItem(stop, frame, display),
      new HookVariables(stop, shown).namesBefore(1 + (shown.row.scopes?.length ?? 0)),
      namesInScript(shown),
      gdbLocals(stop, shown, frame, display),
    ]);
    // An expression would find the guest's variable.
    const isGuests = ({ name }: Item): boolean => taken.has(name) || inScript.has(name);
    return [result, natives.map((item) => (isGuests(item) ? { ...item, evaluateName: undefined } : item))].flat();
  });
}

function gdbLocals(stop: Stop, shown: ShownRow, frame: Context, display: Display): Promise<Item[]> {
  return shown.row.scriptVariables === undefined
    ? nativeLocals(stop, frame, display)
    : scriptLocals(stop, shown, frame, display);
}

/** What the function returned, in the frame that a step has just come back to. */
async function resultItem(stop: Stop, frame: Context, display: Display): Promise<Item | []> {
  const { cause } = stop;
  const expression = cause.kind === 'step' && frame.thread === stop.thread && frame.level === 0 && cause.returned;
  if (!expression) return [];
  const isKnown = (await stop.backend.bridge?.call('knows_result', { expression }, frame)) ?? true;
  return isKnown ? orError('(returned)', nativeItem(stop, expression, frame, display)) : [];
}

/** The client may still have a row selected from before hooks changed. This is the row that has taken its place. */
export async function upToDate(stop: Stop, shown: ShownRow): Promise<ShownRow> {
  const stack = stop.stack(shown.stack.thread);
  if (stack === shown.stack) return shown;
  const { index } = shown.address;
  const [row] = (await stack.page(index, 1)).rows;
  return row && row.frame?.level === shown.row.frame?.level
    ? { stack, row, address: { index, name: row.name } }
    : shown;
}
