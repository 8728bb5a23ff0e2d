/** Sets gdb up, and tells it what to run. ../settings/needed.ts has the settings that the user cannot change. */
import { unlessRefused, type Gdb } from '../gdb';
import { quoteWord } from '../mi/quoting';
import { changeSetting, showSetting } from '../settings/access';

export interface GdbSettings {
  /** Pairs of a folder in the debug information and the folder that holds its files here. */
  sourceMap: [string, string][];
  libraryPath: string[];
  followForks: keyof typeof FORK_SETTINGS;
  /** Without it, gdb's own setting holds. */
  debuginfod?: boolean;
  /** For how many seconds gdb keeps trying to connect to a server's port. */
  connectTimeout?: number;
}

const FORK_SETTINGS = {
  parent: [],
  child: ['set follow-fork-mode child'],
  both: ['set detach-on-fork off', 'set schedule-multiple on'],
};

export async function configureGdb(gdb: Gdb, given: GdbSettings): Promise<void> {
  const { sourceMap, libraryPath, followForks, debuginfod, connectTimeout } = given;
  const settings = [
    'set breakpoint pending on',
    'set pagination off',
    // A gdb that aborts would write its own core into the user's folder, even over the one that is being debugged.
    'maintenance set internal-error corefile no',
    'set width 0',
    'set print thread-events off',
    'set print inferior-events off',
    'set print object on',
    'set print entry-values if-needed',
    'set print asm-demangle on',
    // A function that crashes when called from a Watch expression must not leave its frames behind.
    'set unwindonsignal on',
    ...FORK_SETTINGS[followForks],
    ...sourceMap.map((folders) => `set substitute-path ${folders.map(quoteWord).join(' ')}`),
    ...(libraryPath.length > 0 ? [`set solib-search-path ${libraryPath.join(':')}`] : []),
    ...(connectTimeout ? [`set tcp connect-timeout ${connectTimeout}`] : []),
  ];
  await Promise.all([
    ...settings.map((setting) => gdb.console(setting)),
    // From gdb 17 on, warnings and errors would start with a picture.
    unlessRefused(gdb.console('set style emoji off'), ''),
    debuginfod !== undefined && changeSetting(gdb, 'debuginfod enabled', debuginfod ? 'on' : 'off'),
    gdb.send('-enable-pretty-printing'),
  ]);
}

/** What keeps debuginfod from working, once it is switched on. */
export async function whyNoDebuginfod(gdb: Gdb): Promise<string | undefined> {
  const [enabled, urls] = await Promise.all(['enabled', 'urls'].map((name) => showSetting(gdb, `debuginfod ${name}`)));
  if (enabled !== 'on') return 'this gdb was built without it, or a command has switched it off';
  return urls ? undefined : 'no server is named. Set DEBUGINFOD_URLS, in the environment or in "miDebuggerEnv"';
}

export async function loadProgram(gdb: Gdb, path: string): Promise<string> {
  return gdb.console(`file ${quoteWord(path)}`);
}
