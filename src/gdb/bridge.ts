import type { AdapterCalls, Dormancy } from '../bridge/protocol';
import { GdbError, type Gdb } from './gdb';
import { formatCommand, type Context } from './mi/quoting';
import { text, texts, type MiTuple } from './mi/records';
import { ReadAhead, type Question } from './read-ahead';
import { isLogical } from './state/logical-threads';

/** A Python expression for a path. As hex, no path needs quoting. */
export function pythonPath(path: string): string {
  return `__import__("os").fsdecode(bytes.fromhex("${Buffer.from(path).toString('hex')}"))`;
}

type Method = keyof AdapterCalls;
type Args<M extends Method> = Parameters<AdapterCalls[M]>[0];

const REFRESH_CALLS: Method[] = ['thread_report', 'stack_page', 'locals'];
/**
 * On the way to a value, gdb warns of much that the row says better, such as a damaged virtual table. What it says of a
 * file that is preloaded, it says again for the process.
 */
const SILENT_CALLS: Method[] = ['locals', 'statics', 'children', 'describe', 'evaluate', 'assign', 'preload_libraries'];

/** These may run the program's code, for a guest debugger. */
const HIDDEN_CALLS: Method[] = [
  'stop_details',
  'apply_script_wishes',
  'begin_script_step',
  'next_script_move',
  'leave_scripts',
  'run_filters',
];

const COMMAND = '-framewright-call';

/** In ASCII: on a system without a UTF-8 locale, gdb aborts at any other character in an argument. */
function toWords<M extends Method>(method: M, args: Args<M>): string[] {
  const escaped = (unit: string): string => `\\u${unit.charCodeAt(0).toString(16).padStart(4, '0')}`;
  return [method, JSON.stringify(args).replace(/[\u0080-\uffff]/g, escaped)];
}

/** The Python inside gdb, reached through its MI command. */
export class Bridge {
  readonly readAhead: ReadAhead;
  private isConnected = false;

  private constructor(private readonly gdb: Gdb) {
    this.readAhead = new ReadAhead(gdb);
    gdb.separateSettings((profile) => formatCommand(COMMAND, toWords('use_settings', { profile })));
    gdb.viewLogicalThreads(({ id, scheduler, key, hasRegisters, carrier }) => ({
      enter: formatCommand(COMMAND, toWords('enter_logical_thread', { id, scheduler, key, hasRegisters }), {
        thread: carrier,
      }),
      leave: formatCommand(COMMAND, toWords('leave_logical_thread', {})),
    }));
  }

  /** Loads the bridge from the folder that holds its package, or says why this gdb cannot have one. */
  static async load(gdb: Gdb, folder: string): Promise<Bridge | string> {
    const script = [
      `import sys; sys.path.insert(0, ${pythonPath(folder)})`,
      '__import__("framewright_bridge").install()',
      'del sys.path[0]',
    ].join('; ');
    if (!texts(await gdb.send('-list-features'), 'features').includes('python'))
      return 'this gdb was built without Python, or cannot start it';
    try {
      gdb.quotesCaptures = (await gdb.console(`python ${script}`)).includes('captures are quoted');
      return new Bridge(gdb);
    } catch (error) {
      if (error instanceof GdbError) return `they need gdb 12 or later with a working Python (${error.message.trim()})`;
      throw error;
    }
  }

  /** Whether `HookCalls` may be made. Only the Python knows whether the host behind them is awake. */
  get hasHooks(): boolean {
    return this.isConnected;
  }

  /** Gives gdb the socket on which the supervisor starts a host for each connection. */
  async connectHooks(path: string, dormancy?: Dormancy): Promise<void> {
    await this.call('connect_host', { path, dormancy });
    this.isConnected = true;
  }

  /** Arguments that depend on the stop come from a function, so that the call can be repeated at the next one. */
  async call<M extends Method>(
    method: M,
    args: Args<M> | (() => Args<M>),
    context?: Context,
  ): Promise<ReturnType<AdapterCalls[M]>> {
    const word = (): Question => {
      const words = toWords(method, typeof args === 'function' ? (args as () => Args<M>)() : args);
      return {
        key: `${context?.thread} ${context?.level} ${words.join(' ')}`,
        send: () => this.send(method, words, context),
      };
    };
    // A logical thread is gone once the program has run.
    const isRepeatable = REFRESH_CALLS.includes(method) && !isLogical(context?.thread ?? 0);
    const reply = await (isRepeatable ? this.readAhead.ask(word) : word().send());
    return JSON.parse(text(reply, 'json') ?? 'null') as ReturnType<AdapterCalls[M]>;
  }

  private send(method: Method, words: string[], context: Context | undefined): Promise<MiTuple> {
    if (HIDDEN_CALLS.includes(method))
      return this.gdb.sendHidden(formatCommand(COMMAND, ['keep', ...words], context), `${COMMAND} take`);
    if (SILENT_CALLS.includes(method)) return this.gdb.sendSilently(COMMAND, words, context);
    return this.gdb.send(COMMAND, words, context);
  }
}
