/** The commands that open a core file, and keep gdb from reading the wrong files beside it. */
import { toHex } from '../../bridge/protocol';
import type { Signal } from '../mi/stops';
import type { Library } from '../mi/libraries';
import { unlessRefused, type Gdb } from '../gdb';
import { quoteWord } from '../mi/quoting';
import { retryUnquoted } from '../workarounds/unquoted-core-path';
import { selectedThread } from './threads';

/** Gives the thread and the signal that the core file was written for. */
export async function openCore(gdb: Gdb, path: string): Promise<{ thread: number; signal?: Signal }> {
  const output = await gdb.console(`core-file ${quoteWord(path)}`).catch((error) => retryUnquoted(gdb, path, error));
  const [, name, meaning] = /^Program terminated with signal (\w+), (.*)\.$/m.exec(output) ?? [];
  const thread = (await selectedThread(gdb)) ?? 1;
  return { thread, signal: name && meaning ? { name, meaning } : undefined };
}

/** With the wrong program, gdb looks for the list of libraries in the wrong place; with none, it asks the core. */
export async function forgetProgram(gdb: Gdb): Promise<void> {
  await gdb.console('file');
}

/** Drops the symbols of all other files. gdb cannot drop one library's alone, so the rest are read again. */
export async function keepSymbolsOf(gdb: Gdb, kept: { program: boolean; libraries: Library[] }): Promise<void> {
  const patterns = kept.libraries.map(({ localPath }) =>
    // U+FFFD stands for a byte that we do not know.
    localPath.replace(/[.*[^$\\]/g, '\\$&').replaceAll('\ufffd', '.'),
  );
  const commands = [
    'set auto-solib-add off',
    'nosharedlibrary',
    ...(kept.program ? [] : ['symbol-file']),
    ...patterns.map((pattern) => `sharedlibrary ^${pattern}$`),
  ];
  await Promise.all(
    commands.map((command) => unlessRefused(gdb.sendSilently('-interpreter-exec', ['console', command]), {})),
  );
}

/** Makes memory unreadable, where gdb would otherwise read it from a file. */
export async function forbidReading(gdb: Gdb, ranges: { start: bigint; end: bigint }[]): Promise<void> {
  await Promise.all([
    gdb.console('set mem inaccessible-by-default off'),
    ...ranges.map(({ start, end }) => gdb.console(`mem ${toHex(start)} ${toHex(end)} wo`)),
    gdb.console('maintenance flush register-cache'),
  ]);
}
