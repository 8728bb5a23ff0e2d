/** The commands that open a core file, and keep gdb from reading the wrong files beside it. */
import { toHex } from '../../bridge/protocol';
import type { Signal } from '../mi/stops';
import type { Library } from '../mi/libraries';
import { unlessRefused, type Gdb } from '../gdb';
import { quoteWord } from '../mi/quoting';
import { showSetting } from '../settings/access';
import { retryUnquoted } from '../workarounds/unquoted-core-path';
import { selectedThread } from './threads';

/** gdb repeats these for each mapping of a file, and names it by other paths than the core's. */
const MISSING_FILE = /Can't open file|Could not load shared library/;
/** Mostly guesses, from names and times. */
const WRONG_FILE =
  /may not match specified|newer than core|more recent than executable|wrong library|doesn't match build-id/;

/**
 * Gives the thread and the signal that the core file was written for. The caller names the files that are missing, and
 * if it `checksBuilds`, those that are wrong.
 */
export async function openCore(
  gdb: Gdb,
  path: string,
  checksBuilds = false,
): Promise<{ thread: number; signal?: Signal }> {
  const open = (argument: string): Promise<{ output: string; log: string }> =>
    gdb.consoleWithLog(`core-file ${argument}`);
  const { output, log } = await open(quoteWord(path)).catch((error) => retryUnquoted(() => open(path), error));
  const [, name, meaning] = /^Program terminated with signal (\w+), (.*)\.$/m.exec(output) ?? [];
  const thread = (await selectedThread(gdb)) ?? 1;
  for (const warning of log.split(/^(?=warning: )/m))
    if (warning.trim() && !MISSING_FILE.test(warning) && !(checksBuilds && WRONG_FILE.test(warning)))
      gdb.emit('output', warning);
  return { thread, signal: name && meaning ? { name, meaning } : undefined };
}

/** The folder that the user's own commands have made gdb's sysroot. */
export async function usersSysroot(gdb: Gdb): Promise<string | undefined> {
  const folder = await showSetting(gdb, 'sysroot');
  return folder && /^\/./.test(folder) ? folder : undefined;
}

export async function setSysroot(gdb: Gdb, folder: string): Promise<void> {
  await gdb.sendSilently('-interpreter-exec', ['console', `set sysroot ${folder}`]);
}

/** Adds a last folder to one of gdb's lists. */
export async function addFolder(
  gdb: Gdb,
  list: 'solib-search-path' | 'debug-file-directory',
  folder: string,
): Promise<void> {
  const folders = [await showSetting(gdb, list), folder].filter(Boolean);
  await gdb.console(`set ${list} ${folders.join(':')}`);
}

/** Makes gdb look in a root for each source with an absolute path, unless an earlier rule is for that path. */
export async function mapSourcesInto(gdb: Gdb, root: string): Promise<void> {
  await gdb.console(`set substitute-path / ${quoteWord(root)}`);
}

/** For a program that the dynamic linker has loaded, which gdb finds neither as the program nor as a library. */
export async function addProgramAt(gdb: Gdb, path: string, bias: bigint): Promise<void> {
  await gdb.sendSilently('-interpreter-exec', ['console', `add-symbol-file ${quoteWord(path)} -o ${toHex(bias)}`]);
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
