/** Builds with cargo, and tells what to debug. */
import { dirname, relative, resolve } from 'node:path';
import { createInterface } from 'node:readline';
import { stripVTControlCharacters } from 'node:util';
import { withTextFile } from '../../common/private-folder';
import { HelperProcess } from '../../gdb/process/helper';
import type { CargoConfig } from '../config/cargo';
import { candidatesAmong, commandToRun, describeChoice } from './artifacts';
import { buildArguments, runArguments, type CargoCommand } from './command';
import { readMessage, type Artifact, type Diagnostic } from './messages';
import { readReport, RUNNER_SCRIPT, runnerSettings, type CargoInvocation } from './runner';

export interface CargoProgram extends CargoInvocation {
  hasDebugInfo: boolean;
}

export interface BuildListener {
  readonly showsColours: boolean;
  /** A line of cargo's own, or of ours. */
  status(line: string): void;
  diagnostic(diagnostic: Diagnostic): void;
  problem(message: string): void;
}

interface Outcome {
  hasFailed: boolean;
  /** What cargo printed, less the lines that somebody listened to. */
  stdout: string;
  /** cargo's own account of a failure. */
  complaint: string;
}

const MAX_COMPLAINT_LINES = 20;

export class CargoBuild {
  private readonly running = new Set<HelperProcess>();
  private isCancelled = false;

  constructor(
    private readonly config: CargoConfig,
    private readonly listener: BuildListener,
  ) {}

  /** `undefined` if the configuration names its own program. */
  async run(): Promise<CargoProgram | undefined> {
    const { command, filter, purpose } = this.config;
    const made = await this.build();
    if (purpose === 'only build') return undefined;
    const candidates = candidatesAmong(made, this.config);
    const [first, second] = candidates;
    // Among several, `run` has a choice of its own, in "default-run".
    const isForCargoToChoose = command.verb === 'run' && !filter.name && !filter.kind && purpose === 'start';
    if (!first || (second && !isForCargoToChoose)) throw new Error(describeChoice(candidates));
    const invocation = await this.invocationOf(first, candidates, isForCargoToChoose);
    return { ...invocation, hasDebugInfo: first.hasDebugInfo };
  }

  async cancel(): Promise<void> {
    this.isCancelled = true;
    await Promise.all([...this.running].map((cargo) => cargo.stop()));
  }

  private async invocationOf(
    first: Artifact,
    candidates: Artifact[],
    isForCargoToChoose: boolean,
  ): Promise<CargoInvocation> {
    const { command, purpose } = this.config;
    const hasRivals = candidates.length > 1;
    const bare = { executable: first.executable, args: command.programArgs, cwd: this.config.cwd, env: {} };
    if (purpose === 'find') return bare;
    const isExact = isForCargoToChoose || command.verb === 'test' || command.verb === 'bench';
    const answer = await this.ask(isExact ? command : commandToRun(first, command), candidates, isExact && !hasRivals);
    if (typeof answer !== 'string') return answer;
    if (hasRivals) throw new Error(describeChoice(candidates));
    this.listener.problem(`The program starts without cargo's variables, since cargo would not run it: ${answer}`);
    const operands = command.verb === 'build' ? [] : command.operands;
    return { ...bare, args: [...operands, ...bare.args], env: { CARGO_MANIFEST_DIR: dirname(first.manifest) } };
  }

  private async build(): Promise<Artifact[]> {
    const { listener, config } = this;
    const ours = listener.showsColours
      ? ['--message-format=json-diagnostic-rendered-ansi', '--color=always']
      : ['--message-format=json', '--color=never'];
    const made = new Map<string, Artifact>();
    // A library and its tests are compiled apart, and the compiler says everything twice.
    const diagnostics = new Map<string, Diagnostic>();
    const onMessage = (line: string): void => {
      const message = readMessage(line);
      if (!message) return void (line.startsWith('{') || listener.status(line));
      if ('artifact' in message) return void made.set(message.artifact.executable, message.artifact);
      if (!diagnostics.has(message.diagnostic.text)) listener.diagnostic(message.diagnostic);
      diagnostics.set(message.diagnostic.text, message.diagnostic);
    };
    const listeners = { stdout: onMessage, stderr: (line: string) => listener.status(line) };
    const { hasFailed, complaint } = await this.cargo(buildArguments(config.command, ours), {}, listeners);
    if (!hasFailed) return [...made.values()];
    const errors = [...diagnostics.values()].filter((one) => one.isError && !one.summary.startsWith('aborting due'));
    throw new Error(errors.length > 0 ? this.summarise(errors) : `The build failed. cargo says:\n${complaint}`);
  }

  private summarise([first, ...more]: Diagnostic[]): string {
    const place = first?.place ? `${relative(this.config.cwd, first.place.path)}:${first.place.line}: ` : '';
    const others = more.length === 0 ? 'the details' : `${more.length} more error${more.length > 1 ? 's' : ''}`;
    return `The build failed: ${place}${first?.summary}. The Debug Console has ${others}.`;
  }

  /** How the command would start a program, or else why it would not. `isKnown` says that this is the first of them. */
  private async ask(command: CargoCommand, programs: Artifact[], isKnown: boolean): Promise<CargoInvocation | string> {
    const version = await this.cargo([...command.toolchain, '-vV']);
    const host = /^host: (\S+)/m.exec(version.stdout)?.[1];
    if (!host) return 'it does not name its host.';
    const paths = programs.map(({ executable }) => executable);
    return withTextFile(RUNNER_SCRIPT, async (script) => {
      const settings = runnerSettings(script, host, paths, isKnown ? paths[0] : undefined);
      const { stdout, complaint } = await this.cargo(runArguments(command, settings.options), settings.env);
      const report = readReport(stdout, settings);
      return report ? { ...report, executable: resolve(report.cwd, report.executable) } : complaint;
    });
  }

  private async cargo(
    args: string[],
    env: Record<string, string> = {},
    listeners: { stdout?: (line: string) => void; stderr?: (line: string) => void } = {},
  ): Promise<Outcome> {
    const { path, cwd } = this.config;
    this.throwIfCancelled();
    const cargo = new HelperProcess(path, args, { cwd, env: { ...process.env, ...this.config.env, ...env } });
    this.running.add(cargo);
    let stdout = '';
    const complaint: string[] = [];
    if (listeners.stdout) createInterface({ input: cargo.child.stdout }).on('line', listeners.stdout);
    else cargo.child.stdout.setEncoding('utf8').on('data', (text: string) => (stdout += text));
    createInterface({ input: cargo.child.stderr }).on('line', (line) => {
      listeners.stderr?.(line);
      const plain = stripVTControlCharacters(line);
      const isWanted = complaint.length > 0 ? plain.trim() !== '' : plain.startsWith('error');
      if (isWanted && complaint.length < MAX_COMPLAINT_LINES) complaint.push(plain);
    });
    const { hasFailed, how } = await cargo.ended;
    this.throwIfCancelled();
    this.running.delete(cargo);
    // A compiler's cache may have left a server, which is meant to stay.
    cargo.release();
    return { hasFailed, stdout, complaint: complaint.join('\n') || `It ${how}.` };
  }

  private throwIfCancelled(): void {
    if (this.isCancelled) throw new Error('The build was cancelled.');
  }
}
