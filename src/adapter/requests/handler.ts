import type { DebugProtocol as DAP } from '@vscode/debugprotocol';
import type { Debuggee } from '../debuggee/debuggee';
import type { SessionSources } from '../sources/session-sources';

/** What request handlers get of the session. */
export interface SessionContext {
  /** Starts debugging; a session does so once. */
  launch(request: 'launch' | 'attach', args: Record<string, unknown>): Promise<void>;
  /** Ends the debuggee and loads it again, with its breakpoints. */
  relaunch(args: Record<string, unknown> | undefined): Promise<void>;
  /** Makes a restart use these in place of the launch's. */
  keepHookSettings(settings: Record<string, unknown>): void;
  /** Waits for a launch that is under way; without one it is an error. */
  debuggee(): Promise<Debuggee>;
  /** Asks the program to end, which it may decline. */
  terminate(): Promise<void>;
  /** Ends debugging, and tells the client so. See `Debuggee.close` for `terminate`. */
  finish(terminate?: boolean): Promise<void>;
  cancel(requestId: number | undefined, progressId?: string): void;
  emit(event: string, body?: object): void;
  /** The client's own description, from `initialize`. */
  readonly client: Partial<DAP.InitializeRequestArguments>;
  readonly sources: SessionSources;
}

/** The request that a handler is working on. */
export interface OpenRequest {
  readonly seq: number;
  /** Progress of this id stands for the request: to cancel the one is to cancel the other. */
  readonly progressId: string;
  isCancelled(): boolean;
}

/** One family of requests, with the capabilities that it brings. */
export interface RequestFamily {
  capabilities?: DAP.Capabilities;
  handlers: Record<string, (args: never, session: SessionContext, request: OpenRequest) => Promise<object | void>>;
  /** Called for each new debuggee before it loads, so that the family can listen to gdb and emit events of its own. */
  follow?(debuggee: Debuggee, session: SessionContext): void;
}

/** What to add to one of our line numbers, which start at 1, to get the client's. */
export function lineShift({ client }: SessionContext): number {
  return client.linesStartAt1 === false ? -1 : 0;
}

export function columnShift({ client }: SessionContext): number {
  return client.columnsStartAt1 === false ? -1 : 0;
}
