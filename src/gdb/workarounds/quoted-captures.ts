/**
 * Fault: a command that captures another's output, such as `thread apply`, `frame apply` or `pipe`, captures it in MI's
 *   quotes, and MI's own records with it. So we do not hear if the program ends or is left running inside one.
 * Versions: 18.1; 17.2 and earlier are free of it. gdb is probed for it, which takes Python.
 * Remedy: take the quotes off again, and after each command of the user's, ask gdb what became of the program.
 * To retire: delete its entry in index.ts. Python's own captures are repaired in src/bridge/workarounds/.
 */
import { numberIn } from '../commands/variables';
import { unlessRefused } from '../gdb';
import { quoteWord } from '../mi/quoting';
import { text, tuples } from '../mi/records';
import { exitCodeOfSignal } from '../mi/stops';
import { unquoteRecord } from '../mi/stray-records';
import type { WorkaroundContext, WorkaroundFactory } from './workaround';

/** Prints the first character of a capture. It must run before the bridge, which repairs `gdb.execute`. */
const PROBE = 'python print("first:" + (__import__("gdb").execute("echo x", to_string=True) or "")[:1])';
const QUOTED_TEXT = /~"(?:[^"\\\n]|\\.)*"\n/g;
const CAPTURED_RECORD = /^(?:[=*][a-z-]+,[a-z-]+=["{].*|\d*\^running|\(gdb\) )\n/gm;

export const quotedCaptures: WorkaroundFactory = (context) => ({
  async install() {
    const { gdb, state } = context;
    if (!(await unlessRefused(gdb.console(PROBE), '')).includes('first:~')) return;
    gdb.outputRepair = {
      printed: plainCapture,
      // The console's own interpreter prints no quotes.
      pipedCommand: (command) => (command.trim() ? `interpreter-exec console ${quoteWord(command)} ` : command),
    };
    gdb.on('performed', () => {
      if (state.phase() === 'stopped') catchUp(context).catch(() => undefined);
    });
  },
});

/** Each capture adds a layer of quotes. */
function plainCapture(captured: string): string {
  const plain = captured.replace(QUOTED_TEXT, unquoteRecord);
  return plain === captured ? captured.replace(CAPTURED_RECORD, '') : plainCapture(plain);
}

/** Reports an end or a resume whose records were captured. */
async function catchUp({ gdb, state }: WorkaroundContext): Promise<void> {
  // Together, to be first in line; and the threads last, so that no stop comes between their answer and its use.
  const [code, signal, info] = await Promise.all([
    numberIn(gdb, '$_exitcode'),
    numberIn(gdb, '$_exitsignal'),
    gdb.sendSilently('-thread-info'),
  ]);
  if (state.phase() !== 'stopped') return;
  const threads = tuples(info, 'threads');
  const status = signal === undefined ? code : exitCodeOfSignal(signal);
  if (threads.length === 0) state.onEnded(status === undefined ? undefined : { code: status });
  else if (threads.some((thread) => text(thread, 'state') === 'running')) gdb.events.emit({ kind: 'running' });
}
