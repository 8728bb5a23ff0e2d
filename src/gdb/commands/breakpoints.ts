/** The commands that set, switch and delete breakpoints of every kind. */
import { GdbError, type Gdb } from '../gdb';
import type { Context } from '../mi/quoting';
import { readBreakpoint, type GdbBreakpoint, type Place } from '../mi/breakpoints';

export interface Watch {
  expression: string;
  /** Where the expression means what it meant to the user. */
  frame?: Context;
  /** Whether it is a local variable, whose watchpoint ends with its frame. Otherwise the memory is watched. */
  scoped: boolean;
  /** Set for an expression of ours, which is in C whatever the frame's language. */
  isC?: boolean;
  access: 'write' | 'read' | 'readWrite';
}

export type Location =
  | { path: string; line: number }
  /** Unless it is `qualified`, the name also matches functions in classes and namespaces. */
  | { function: string; qualified?: boolean }
  | { address: string }
  /** Anything that gdb's `break` takes. */
  | { linespec: string }
  /** The program's own main function. */
  | { entry: true }
  | { watch: Watch }
  /** `type` is a regular expression. */
  | { cpp: 'throw' | 'catch'; type?: string };

/** `symbol` is the linker's name, and must need no quoting. */
export interface SymbolOffset {
  symbol: string;
  offset: number;
  /** The real path of the only file in which it counts. This needs the bridge's hooks. */
  module?: string;
}

export interface BreakpointOptions {
  condition?: string;
  temporary?: boolean;
  disabled?: boolean;
}

/** The breakpoint is pending, not refused, if its location is not loaded yet. */
export async function insertBreakpoint(
  gdb: Gdb,
  location: Location | SymbolOffset,
  options: BreakpointOptions = {},
): Promise<GdbBreakpoint> {
  if ('watch' in location) return insertWatchpoint(gdb, location.watch, options.condition);
  if ('cpp' in location) {
    const filter = location.type ? ['-r', location.type] : [];
    return readBreakpoint(await gdb.sendSilently(`-catch-${location.cpp}`, filter));
  }
  if ('symbol' in location) return insertAtSymbol(gdb, location, options.condition);
  const where = 'entry' in location ? await entryArguments(gdb) : locationArguments(location);
  const flags = [
    '-f',
    ...(options.disabled ? ['-d'] : []),
    ...(options.temporary ? ['-t'] : []),
    ...(options.condition ? ['-c', options.condition] : []),
  ];
  return readBreakpoint(await gdb.sendSilently('-break-insert', [...flags, ...where]));
}

/** gdb reads the condition in C too. */
async function insertAtSymbol(
  gdb: Gdb,
  { symbol, offset, module }: SymbolOffset,
  condition?: string,
): Promise<GdbBreakpoint> {
  const distance = `${offset < 0 ? '-' : '+'}0x${Math.abs(offset).toString(16)}L`;
  const address = module
    ? `*$_framewright_in_module("${Buffer.from(module).toString('hex')}", "${symbol}", ${distance})`
    : `*((char *) &'${symbol}' ${distance})`;
  return readBreakpoint(
    await gdb.sendSilently('-break-insert --language c', [...(condition ? ['-c', condition] : []), address]),
  );
}

/** Every copy of a line in the loaded code. A breakpoint is gdb's way to find them. */
export async function placesOfLine(gdb: Gdb, path: string, line: number): Promise<Place[]> {
  const { number, places } = await insertBreakpoint(gdb, { path, line }, { disabled: true });
  await deleteBreakpoints(gdb, [number]);
  return places;
}

/** In Rust and Go, `main` is the compiler's; the user's is `crate::main` or `main.main`. */
async function entryArguments(gdb: Gdb): Promise<string[]> {
  const language = await gdb.console('show language');
  // Without debug information gdb knows no language, and only the symbol tells.
  if (/\bgo"/.test(language) || (await gdb.console('info address main.main').catch(() => '')).includes('main.main'))
    return ['--qualified', '--function', 'main.main'];
  const isRust = language.includes('rust');
  const mains = isRust ? await gdb.console('info functions -q -n ^[A-Za-z0-9_]*::main$') : '';
  const rustMain = /fn (\w+::main)\(/.exec(mains)?.[1];
  return rustMain ? ['--function', rustMain] : ['--qualified', '--function', 'main'];
}

async function insertWatchpoint(
  gdb: Gdb,
  { expression, frame, scoped, access, isC }: Watch,
  condition?: string,
): Promise<GdbBreakpoint> {
  const command = { write: 'watch', read: 'rwatch', readWrite: 'awatch' }[access];
  // MI's own command cannot watch a location.
  const watch = `${command} ${scoped ? '' : '-location '}${expression}`;
  const output = await gdb.console(
    isC ? `with language c -- ${watch}` : `${watch}${condition ? ` if ${condition}` : ''}`,
    frame,
  );
  const number = Number(/atchpoint (\d+):/.exec(output)?.[1]);
  if (!number) throw new GdbError(output.trim());
  if (isC && condition) {
    await gdb.console(`condition ${number} ${condition}`, frame).catch(async (error: unknown) => {
      await deleteBreakpoints(gdb, [number]);
      throw error;
    });
  }
  return { number, places: [{}], enabled: true, ordinary: false, hits: 0, ignored: 0 };
}

export async function setEnabled(gdb: Gdb, numbers: number[], enabled: boolean): Promise<void> {
  if (numbers.length > 0) await gdb.sendSilently(enabled ? '-break-enable' : '-break-disable', numbers);
}

export async function deleteBreakpoints(gdb: Gdb, numbers: number[]): Promise<void> {
  // Without numbers, the command deletes them all.
  if (numbers.length > 0) await gdb.sendSilently('-break-delete', numbers);
}

function locationArguments(
  location: Exclude<Location, { watch: Watch } | { cpp: string } | { entry: true }>,
): (string | number)[] {
  if ('path' in location) return ['--source', location.path, '--line', location.line];
  if ('address' in location) return [`*${location.address}`];
  if ('linespec' in location) return ['--', location.linespec];
  return [...(location.qualified ? ['--qualified'] : []), '--function', location.function];
}
