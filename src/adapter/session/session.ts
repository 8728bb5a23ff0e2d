import type { Writable } from 'node:stream';
import { DebugSession, Event, Response } from '@vscode/debugadapter';
import type { DebugProtocol as DAP } from '@vscode/debugprotocol';
import { messageOf } from '../../common/errors';
import { RestartArguments } from '../config/restart-arguments';
import { Launcher } from './launcher';
import { checkArguments } from '../requests/arguments';
import { breakpoints } from '../requests/breakpoints';
import { completions } from '../requests/completions';
import { dataBreakpoints } from '../requests/data-breakpoints';
import { disassembly } from '../requests/disassembly';
import { evaluate } from '../requests/evaluate';
import { exceptions } from '../requests/exceptions';
import { execution } from '../requests/execution';
import type { RequestFamily, SessionContext } from '../requests/handler';
import { hooks } from '../requests/hooks';
import { jumps } from '../requests/jumps';
import { lifecycle } from '../requests/lifecycle';
import { memory } from '../requests/memory';
import { modules } from '../requests/modules';
import { sources } from '../requests/sources';
import { stack } from '../requests/stack';
import { threads } from '../requests/threads';
import { variables } from '../requests/variables';
import { SessionSources } from '../sources/session-sources';

const FAMILIES: RequestFamily[] = [
  lifecycle,
  execution,
  jumps,
  breakpoints,
  dataBreakpoints,
  exceptions,
  threads,
  stack,
  sources,
  variables,
  evaluate,
  completions,
  memory,
  disassembly,
  modules,
  hooks,
];
const HANDLERS = new Map(FAMILIES.flatMap(({ handlers }) => Object.entries(handlers)));
const CAPABILITIES: DAP.Capabilities = Object.fromEntries(
  FAMILIES.flatMap(({ capabilities }) => Object.entries(capabilities ?? {})),
);

/** Failures of these are the user's business; the client shows those of other requests in place, or not at all. */
const SHOW_FAILURE = /^(launch|attach|restart|configurationDone|continue|next|step.*|reverseContinue|pause|goto)$/;
/** Requests that only read, so that nothing is left half done when one is cancelled. */
const CANCELLABLE = /^(evaluate|variables|scopes|stackTrace|completions|disassemble|readMemory|loadedSources|source)$/;
/** Clients cancel quick requests all the time; only one that goes on for this long is broken off in gdb. */
const ABANDON_AFTER = 500;
const TERMINAL_TIMEOUT = 30_000;

const progressIdOf = (seq: number): string => `request ${seq}`;

/** One client's conversation: it hands each request to its family, and answers it exactly once. */
export class Session extends DebugSession {
  private readonly unanswered = new Map<number, DAP.Request>();
  /** The requests whose handlers are at work, oldest first; a cancelled one is answered before that ends. */
  private readonly working = new Set<number>();
  private readonly restartArguments = new RestartArguments();
  private readonly context: SessionContext = {
    client: {},
    sources: new SessionSources(() => this.launcher.debuggee()),
    launch: (request, args) => this.launcher.launch(request, this.restartArguments.launchedWith(args)),
    relaunch: (args) => this.launcher.relaunch(this.restartArguments.from(args)),
    keepHookSettings: (settings) => this.restartArguments.keep(settings),
    debuggee: () => this.launcher.debuggee(),
    terminate: () => this.launcher.terminate(),
    finish: (terminate) => this.launcher.finish(terminate),
    cancel: (seq, progressId) => {
      this.launcher.cancel(this.unanswered.get(seq ?? -1)?.command, progressId);
      this.cancel(seq ?? [...this.unanswered.keys()].find((one) => progressIdOf(one) === progressId));
    },
    emit: (event, body) => {
      if (event === 'invalidated' && !this.context.client.supportsInvalidatedEvent) return;
      if (event === 'memory' && !this.context.client.supportsMemoryEvent) return;
      this.launcher.log?.write('to client', JSON.stringify({ event, body }));
      this.sendEvent(new Event(event, body));
    },
  };
  private readonly launcher = new Launcher(
    this.context,
    FAMILIES,
    () => this.outlet,
    (args) => this.runInTerminal(args),
    (output) => this.sendEvent(new Event('output', { category: 'console', output })),
  );

  /** `outlet` is the stream to the client. `onOver` is called when that has left and nothing that we started remains. */
  constructor(
    private readonly outlet: Writable,
    private readonly onOver: () => void,
  ) {
    super();
  }

  override shutdown(): void {
    void this.launcher.finish().then(this.onOver);
  }

  protected override dispatchRequest(request: DAP.Request): void {
    this.launcher.log?.write('from client', JSON.stringify(request));
    this.unanswered.set(request.seq, request);
    this.working.add(request.seq);
    void this.handle(request)
      .finally(() => this.working.delete(request.seq))
      .then(
        (body) => this.answer(request, { body }),
        (error) => this.fail(request, messageOf(error)),
      )
      .then(() => request.command === 'disconnect' && this.shutdown());
  }

  private async handle({ seq, command, arguments: args }: DAP.Request): Promise<object | void> {
    if (command === 'initialize') {
      Object.assign(this.context.client, args);
      const { pathFormat = 'path' } = this.context.client;
      if (pathFormat !== 'path') throw new Error(`The path format "${pathFormat}" is not supported. Use "path".`);
      return CAPABILITIES;
    }
    const handler = HANDLERS.get(command);
    if (!handler) throw new Error(`The request "${command}" is not supported.`);
    checkArguments(command, (args ?? {}) as Record<string, unknown>);
    const request = { seq, progressId: progressIdOf(seq), isCancelled: () => !this.unanswered.has(seq) };
    return handler((args ?? {}) as never, this.context, request);
  }

  private answer(request: DAP.Request, fields: Partial<DAP.Response>): void {
    if (!this.unanswered.delete(request.seq)) return;
    const response = Object.assign(new Response(request), fields);
    this.launcher.log?.write('to client', JSON.stringify(response));
    this.sendResponse(response);
  }

  private fail(request: DAP.Request, message: string): void {
    // The text goes in as a variable, so that braces in it are not taken for placeholders. It may hold the user's
    // data, which a name with a leading underscore would deny.
    const error = {
      id: 1,
      format: '{text}',
      variables: { text: message },
      showUser: SHOW_FAILURE.test(request.command),
    };
    this.answer(request, { success: false, message, body: { error } });
  }

  private cancel(seq: number | undefined): void {
    const request = this.unanswered.get(seq ?? -1);
    if (!request || !CANCELLABLE.test(request.command)) return;
    const timer = setInterval(() => {
      if (!this.working.has(request.seq)) clearInterval(timer);
      // gdb works in order, so only the oldest request can be what it is busy with.
      else if (this.working.values().next().value === seq) this.launcher.current?.backend.gdb.abandonCurrent();
    }, ABANDON_AFTER);
    this.fail(request, 'cancelled');
  }

  private runInTerminal(args: DAP.RunInTerminalRequestArguments): Promise<void> {
    return new Promise((resolve, reject) => {
      this.runInTerminalRequest(args, TERMINAL_TIMEOUT, ({ success, message }) =>
        success
          ? resolve()
          : reject(new Error(`The terminal did not start: ${message}. Set "console" to "internalConsole".`)),
      );
    });
  }
}
