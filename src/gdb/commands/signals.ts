import type { Gdb } from '../gdb';

/** Signals that gdb or the C library use themselves. */
const RESERVED = /^SIG(INT|TRAP|STOP|32|33|CANCEL)$/;

/** Which signals stop the program. What we change can be put back as it was. */
export class SignalHandling {
  private undo: string[] = [];

  constructor(private readonly gdb: Gdb) {}

  /** `names` are the signals to stop at, or after a `!` to pass silently; an empty list stands for all. */
  async stopAt(names: string[] | undefined): Promise<void> {
    await Promise.all(this.undo.splice(0).map((command) => this.gdb.console(command)));
    if (!names) return;
    const rows = [...(await this.gdb.console('info signals')).matchAll(/^(SIG\w+)\s+(Yes|No)\s+(Yes|No)/gm)];
    const table = new Map(
      rows.map(([, name = '', stops, prints]) => [name, { stops: stops === 'Yes', prints: prints === 'Yes' }]),
    );
    const all = [...table].filter(([name, { stops }]) => !stops && !RESERVED.test(name)).map(([name]) => name);
    const changes = (names.length > 0 ? names : all).map((word) => {
      const name = word.replace(/^!/, '').toUpperCase();
      const before = table.get(name);
      if (!before || RESERVED.test(name))
        throw new Error(`"${word}" is not a signal that can be set here. Write names such as SIGUSR1.`);
      const undo = `handle ${name} ${before.stops ? 'stop' : `nostop ${before.prints ? 'print' : 'noprint'}`}`;
      return { undo, command: `handle ${name} ${word.startsWith('!') ? 'noprint' : 'stop'}` };
    });
    this.undo = changes.map(({ undo }) => undo);
    await Promise.all(changes.map(({ command }) => this.gdb.console(command)));
  }
}

/** Lets signals reach the program with no stop. That leaves out SIGINT, and SIGTRAP, of which gdb would pass its own. */
export async function passAllSignals(gdb: Gdb): Promise<void> {
  await gdb.console('handle all nostop noprint pass');
}

/** Lets through the signals by which scripts, their runtimes and their children talk to each other. */
export async function passRoutineSignals(gdb: Gdb): Promise<void> {
  await gdb.console('handle SIGPIPE SIGTERM SIGHUP SIGUSR1 SIGUSR2 SIGCONT nostop noprint pass');
}
