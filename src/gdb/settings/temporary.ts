import type { Gdb } from '../gdb';
import { text } from '../mi/records';

/** Switches a setting for one move of ours, and gives a way to undo that; nothing if the user has it so already. */
export async function setTemporarily(gdb: Gdb, name: string, value: 'on' | 'off'): Promise<(() => void) | undefined> {
  const [shown] = await Promise.all([gdb.send('-gdb-show', name.split(' ')), gdb.console(`set ${name} ${value}`)]);
  const before = text(shown, 'value');
  return before === value ? undefined : () => void gdb.console(`set ${name} ${before}`).catch(() => undefined);
}
