/** Reads and changes single settings of gdb's. `name` is as after `set`, such as `print finish`. */
import { unlessRefused, type Gdb } from '../gdb';
import { text } from '../mi/records';

/** `undefined` if this gdb has no such setting. */
export async function showSetting(gdb: Gdb, name: string): Promise<string | undefined> {
  return text(await unlessRefused(gdb.sendSilently('-gdb-show', name.split(' ')), {}), 'value');
}

/** False if gdb refuses. */
export async function changeSetting(gdb: Gdb, name: string, value: string): Promise<boolean> {
  return !!(await unlessRefused(gdb.sendSilently('-gdb-set', [...name.split(' '), value]), false));
}

/** Switches a setting for one move of ours, and gives a way to undo that; nothing if the user has it so already. */
export async function setTemporarily(gdb: Gdb, name: string, value: 'on' | 'off'): Promise<(() => void) | undefined> {
  const [before = value] = await Promise.all([showSetting(gdb, name), changeSetting(gdb, name, value)]);
  return before === value ? undefined : () => void changeSetting(gdb, name, before).catch(() => undefined);
}

/** Locals shows a function's result. gdb would print all of it too, and can abort if that holds a Rust array of enums. */
export function silenceFinish(gdb: Gdb): Promise<(() => void) | undefined> {
  return setTemporarily(gdb, 'print finish', 'off');
}
