import { basename } from 'node:path';
import type { Writable } from 'node:stream';
import type { DebugProtocol as DAP } from '@vscode/debugprotocol';
import { CargoBuild } from '../cargo/build';
import type { CargoConfig } from '../config/cargo';
import { readBuild, readLaunchConfig, type LaunchConfig } from '../config/launch';
import { Debuggee } from '../debuggee/debuggee';
import type { DebuggeeListener } from '../debuggee/listener';
import { BUILD_PROGRESS, buildEventsFor } from './build-progress';
import { eventsFor, forwardEvents, reportProblem } from './events';
import { ProtocolLog } from './protocol-log';
import type { RequestFamily, SessionContext } from '../requests/handler';
import { terminateGracefully } from './termination';

type Arguments = Record<string, unknown>;

const PROGRESS_ID = 'symbols';
const CARGO_HASH = /-[0-9a-f]{16}$/;

/** A session's debuggee, from the launch through any restarts to the end. */
export class Launcher {
  log: ProtocolLog | undefined;
  current: Debuggee | undefined;
  private request: { name: 'launch' | 'attach'; args: Arguments } | undefined;
  private loading: Promise<void> | undefined;
  private finishing: Promise<void> | undefined;
  private build: CargoBuild | undefined;
  private readonly hintsGiven = new Set<string>();

  constructor(
    private readonly session: SessionContext,
    private readonly families: RequestFamily[],
    private readonly outlet: () => Writable,
    private readonly runInTerminal: (args: DAP.RunInTerminalRequestArguments) => Promise<void>,
    /** Prints without being logged itself. */
    private readonly printLog: (text: string) => void,
  ) {}

  async launch(name: 'launch' | 'attach', args: Arguments): Promise<void> {
    if (this.current || this.build || this.finishing) throw new Error('A debug session can launch only once.');
    const configure = this.check(name, args, (warning) => reportProblem(this.session, warning));
    this.request = { name, args };
    this.loading = configure().then((config) => {
      if (config.protocolLog) this.log = new ProtocolLog(config.protocolLog, this.printLog);
      this.log?.write('from client', JSON.stringify({ command: name, arguments: args }));
      return this.load(config);
    });
    await this.loading;
  }

  /** A new gdb rather than a new run, so that a rebuilt program and a changed configuration both count. */
  async relaunch(args: Arguments | undefined): Promise<void> {
    const earlier = await this.debuggee();
    const configure = this.check(this.request?.name ?? 'launch', args ?? this.request?.args ?? {}, () => undefined);
    this.loading = (async () => {
      const { threads } = earlier.backend.gdb.inferiors;
      const threadId = earlier.control.currentStop?.thread ?? threads[0] ?? 1;
      // The end of the earlier program must not end the session.
      earlier.backend.gdb.events.removeAllListeners();
      await earlier.close();
      if (this.finishing) throw new Error('The debug session has ended.');
      this.session.emit('continued', { threadId, allThreadsContinued: true });
      for (const threadId of threads) this.session.emit('thread', { threadId, reason: 'exited' });
      await this.load(await configure());
      await this.current?.breakpoints.takeOver(earlier.breakpoints);
    })();
    await this.loading;
  }

  async debuggee(): Promise<Debuggee> {
    await this.loading;
    if (!this.current) throw new Error('No program has been launched.');
    return this.current;
  }

  /** Breaks off a launch or a restart that is under way, if the client has cancelled that request or its progress. */
  cancel(command: string | undefined, progressId: string | undefined): void {
    const isOurs = progressId === BUILD_PROGRESS || progressId === PROGRESS_ID;
    if (isOurs || /^(launch|attach|restart)$/.test(command ?? '')) void this.finish();
  }

  /** It does not wait for a launch, which may be what the user wants to be rid of. */
  terminate(): Promise<void> {
    const kill = (): Promise<void> => this.finish(true);
    return this.current ? terminateGracefully(this.current, kill) : kill();
  }

  finish(terminate?: boolean): Promise<void> {
    this.finishing ??= Promise.all([this.current?.close(terminate), this.build?.cancel()]).then(() =>
      this.session.emit('terminated'),
    );
    return this.finishing;
  }

  /** Throws at once for what can be known to be wrong, and gives the rest of the way to a configuration. */
  private check(
    name: 'launch' | 'attach',
    args: Arguments,
    warn: (message: string) => void,
  ): () => Promise<LaunchConfig> {
    const cargo = readBuild(args, name);
    if (cargo) return async () => readLaunchConfig(args, name, warn, await this.runCargo(cargo));
    const config = readLaunchConfig(args, name, warn);
    return () => Promise.resolve(config);
  }

  private runCargo(config: CargoConfig): ReturnType<CargoBuild['run']> {
    const build = (this.build = new CargoBuild(config, buildEventsFor(this.session)));
    const progress = { progressId: BUILD_PROGRESS, title: 'Building with cargo', cancellable: true };
    return this.withProgress(progress, () => build.run()).finally(() => (this.build = undefined));
  }

  private async withProgress<T>(start: DAP.ProgressStartEvent['body'], work: () => Promise<T>): Promise<T> {
    const { session } = this;
    if (!session.client.supportsProgressReporting) return work();
    session.emit('progressStart', start);
    try {
      return await work();
    } finally {
      session.emit('progressEnd', { progressId: start.progressId });
    }
  }

  private hint(message: string): boolean {
    if (this.hintsGiven.has(message)) return false;
    this.hintsGiven.add(message);
    this.session.emit('output', { category: 'console', output: `${message}\n` });
    return true;
  }

  private async load(config: LaunchConfig): Promise<void> {
    const { session } = this;
    if (this.finishing) throw new Error('The debug session has ended.');
    const name = basename(config.target.program ?? 'the program').replace(CARGO_HASH, '');
    const terminal: DebuggeeListener['terminal'] = (kind) =>
      session.client.supportsRunInTerminalRequest
        ? (args, env) => this.runInTerminal({ kind, title: name, cwd: config.cwd, args, env })
        : undefined;
    const debuggee: Debuggee = new Debuggee(config, {
      ...eventsFor(session, () => debuggee),
      terminal,
      hint: (message) => this.hint(message),
      progress(message) {
        if (session.client.supportsProgressReporting)
          session.emit('progressUpdate', { progressId: PROGRESS_ID, message });
      },
      outlet: this.outlet(),
    });
    this.current = debuggee;
    forwardEvents(debuggee.backend.gdb, session);
    for (const family of this.families) family.follow?.(debuggee, session);
    if (this.log) debuggee.backend.gdb.on('traffic', (direction, text) => this.log?.write(direction, text));

    try {
      const { target } = config;
      const progress =
        target.kind === 'core'
          ? { title: 'Opening the core file', message: basename(target.path), cancellable: true }
          : { title: 'Loading symbols', message: name };
      await this.withProgress({ progressId: PROGRESS_ID, ...progress }, () => debuggee.load());
    } catch (error) {
      await debuggee.close();
      throw error;
    }
  }
}
