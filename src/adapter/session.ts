import { DebugSession, Event, Response } from '@vscode/debugadapter';
import type { DebugProtocol as DAP } from '@vscode/debugprotocol';
import { messageOf } from '../common/errors';
import { readLaunchConfig } from './config/launch';
import { Debuggee } from './debuggee';
import { eventsFor, reportProblem } from './events';
import { breakpoints } from './requests/breakpoints';
import { disassembly } from './requests/disassembly';
import { evaluate } from './requests/evaluate';
import { execution } from './requests/execution';
import type { RequestFamily, SessionContext } from './requests/handler';
import { lifecycle } from './requests/lifecycle';
import { sources } from './requests/sources';
import { stack } from './requests/stack';
import { variables } from './requests/variables';

const FAMILIES: RequestFamily[] = [lifecycle, execution, breakpoints, stack, sources, variables, evaluate, disassembly];
const HANDLERS = new Map(FAMILIES.flatMap(({ handlers }) => Object.entries(handlers)));
const CAPABILITIES: DAP.Capabilities = Object.fromEntries(
  FAMILIES.flatMap(({ capabilities }) => Object.entries(capabilities ?? {})),
);

/** Failures of these are the user's business; the client shows those of other requests in place, or not at all. */
const SHOW_FAILURE = ['launch', 'attach', 'configurationDone', 'continue', 'next', 'stepIn', 'stepOut', 'pause'];

/** One client's conversation: it hands each request to its family, and answers it exactly once. */
export class Session extends DebugSession {
  private current: Debuggee | undefined;
  private loading: Promise<void> | undefined;
  private finishing: Promise<void> | undefined;
  private readonly context: SessionContext = {
    client: {},
    launch: (args) => this.launch(args),
    debuggee: () => this.debuggee(),
    finish: () => this.finish(),
    emit: (event, body) => this.sendEvent(new Event(event, body)),
  };

  /** `onOver` is called when the client has left and nothing that we started remains. */
  constructor(private readonly onOver: () => void) {
    super();
  }

  override shutdown(): void {
    void this.finish().then(this.onOver);
  }

  protected override dispatchRequest(request: DAP.Request): void {
    const response: DAP.Response = new Response(request);
    void this.handle(request)
      .then(
        (body) => (response.body = body),
        (error) => {
          response.success = false;
          response.message = messageOf(error);
          // The text goes in as a variable, so that braces in it are not taken for placeholders.
          const showUser = SHOW_FAILURE.includes(request.command);
          response.body = { error: { id: 1, format: '{_text}', variables: { _text: response.message }, showUser } };
        },
      )
      .then(() => {
        this.sendResponse(response);
        if (request.command === 'disconnect') this.shutdown();
      });
  }

  private async handle({ command, arguments: args }: DAP.Request): Promise<object | void> {
    if (command === 'initialize') {
      Object.assign(this.context.client, args);
      return CAPABILITIES;
    }
    const handler = HANDLERS.get(command);
    if (!handler) throw new Error(`The request "${command}" is not supported.`);
    return handler((args ?? {}) as never, this.context);
  }

  private async launch(args: Record<string, unknown>): Promise<void> {
    if (this.current || this.finishing) throw new Error('A debug session can launch only once.');
    const config = readLaunchConfig(args, (warning) => reportProblem(this.context, warning));
    const debuggee: Debuggee = new Debuggee(
      config,
      eventsFor(this.context, () => debuggee.breakpoints),
    );
    this.current = debuggee;
    this.loading = debuggee.load();
    await this.loading.catch(async (error: unknown) => {
      await debuggee.close();
      throw error;
    });
  }

  private async debuggee(): Promise<Debuggee> {
    if (!this.current) throw new Error('No program has been launched.');
    await this.loading;
    return this.current;
  }

  private finish(): Promise<void> {
    this.finishing ??= (this.current?.close() ?? Promise.resolve()).then(() => this.context.emit('terminated'));
    return this.finishing;
  }
}
