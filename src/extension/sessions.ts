import * as vscode from 'vscode';
import type { HookProblem } from '../adapter/requests/hooks';
import { placeOfProblem } from './hook-listings';

export const DEBUG_TYPE = 'framewright';

/** Our debug sessions that are running, with the problems of their hooks. */
export class Sessions {
  private readonly running = new Map<string, { session: vscode.DebugSession; problems: HookProblem[] }>();
  private readonly changes = new vscode.EventEmitter<void>();
  /** A session has begun or ended, or its hooks have changed. */
  readonly onDidChange = this.changes.event;
  private readonly subscriptions = [
    this.changes,
    // Unlike the events of vscode.debug, a tracker also hears what is said during the launch.
    vscode.debug.registerDebugAdapterTrackerFactory(DEBUG_TYPE, {
      createDebugAdapterTracker: (session) => ({
        onWillStartSession: () => this.set(session, []),
        // A restart loads every hook anew.
        onWillReceiveMessage: ({ command }: { command?: string }) => command === 'restart' && this.set(session, []),
        onDidSendMessage: ({ event, body }: { event?: string; body: { problems: HookProblem[] } }) =>
          event === 'framewright.hooksChanged' && this.running.has(session.id) && this.set(session, body.problems),
        onWillStopSession: () => this.set(session, undefined),
        onExit: () => this.set(session, undefined),
      }),
    }),
  ];

  constructor(private readonly userSettings: string) {}

  get all(): vscode.DebugSession[] {
    return [...this.running.values()].map(({ session }) => session);
  }

  /** The one that has the focus, or else any. */
  get current(): vscode.DebugSession | undefined {
    return this.byId(vscode.debug.activeDebugSession?.id) ?? this.all[0];
  }

  get problems(): HookProblem[] {
    return [...this.running.values()].flatMap(({ session, problems }) =>
      problems.flatMap((problem) => this.place(problem, session) ?? []),
    );
  }

  /** Moves a problem to where the user can correct it; `undefined` if no file has such a place. */
  place(problem: HookProblem, session: vscode.DebugSession | undefined): HookProblem | undefined {
    return session && placeOfProblem(problem, session, this.userSettings);
  }

  byId(id: string | undefined): vscode.DebugSession | undefined {
    return this.running.get(id ?? '')?.session;
  }

  dispose(): void {
    for (const subscription of this.subscriptions) subscription.dispose();
  }

  private set(session: vscode.DebugSession, problems: HookProblem[] | undefined): void {
    if (problems) this.running.set(session.id, { session, problems });
    else this.running.delete(session.id);
    void vscode.commands.executeCommand('setContext', 'framewright.debugging', this.running.size > 0);
    this.changes.fire();
  }
}
