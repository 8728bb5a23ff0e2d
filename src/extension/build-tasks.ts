/**
 * A launch whose `program` is a C, C++, Rust or Go file is built first. The build is a task, so that VS Code shows the
 * compiler's output, lists its errors, and runs it again at each restart.
 */
import { spawn, type ChildProcess } from 'node:child_process';
import { createHash } from 'node:crypto';
import { mkdirSync, rmSync } from 'node:fs';
import { basename, dirname, join, parse } from 'node:path';
import * as vscode from 'vscode';
import { kindOf, resolvePath } from '../adapter/config/paths';
import { messageOf } from '../common/errors';
import { BUILD_TASK_TYPE, problemMatchers } from './build-contributions';
import { buildCommand, isBuildable } from './offers/single-file';

export class BuildTasks implements vscode.TaskProvider {
  private readonly tasks = new Map<string, vscode.Task>();

  /** The programs are written below `storage`, where they replace no file of the user's. */
  constructor(private readonly storage: string) {}

  provideTasks(): vscode.Task[] {
    return [...this.tasks.values()];
  }

  resolveTask(): undefined {
    return undefined;
  }

  /** Gives the launch of the program that was built, and any other launch as it is. */
  async build(
    launch: vscode.DebugConfiguration,
    folder: vscode.WorkspaceFolder | undefined,
  ): Promise<vscode.DebugConfiguration> {
    const { request, program, cwd, interpreter, coreDumpPath, miDebuggerServerAddress } = launch as Record<
      string,
      unknown
    >;
    if (request !== 'launch' || interpreter || coreDumpPath || miDebuggerServerAddress) return launch;
    if (typeof program !== 'string' || !isBuildable(program)) return launch;
    const base = typeof launch.__workspaceFolder === 'string' ? launch.__workspaceFolder : '.';
    const source = resolvePath(resolvePath(base, typeof cwd === 'string' ? cwd : '.'), program);
    if (kindOf(source) !== 'file') return launch;
    if (!vscode.workspace.isTrusted) throw new Error(`Trust this workspace to build ${basename(source)}.`);

    const id = createHash('sha256').update(source).digest('hex').slice(0, 16);
    const output = join(this.storage, id, parse(source).name);
    const command = buildCommand(source, output);
    const name = `Build ${basename(source)}`;
    // Not a ProcessExecution, in whose arguments VS Code would look for variables.
    const execution = new vscode.CustomExecution(() => Promise.resolve(compilerTerminal(command, source, output)));
    const matchers = problemMatchers.map((matcher) => `$${matcher.name}`);
    const definition = { type: BUILD_TASK_TYPE, build: id };
    const task = new vscode.Task(
      definition,
      folder ?? vscode.TaskScope.Workspace,
      name,
      'Framewright',
      execution,
      matchers,
    );
    task.presentationOptions = { clear: true, showReuseMessage: false };
    this.tasks.set(id, task);
    // The time for a preLaunchTask is past, since "program" is known only once its variables are substituted.
    if ((await exitCodeOf(task)) !== 0) throw new Error(`${basename(source)} did not build. The terminal shows why.`);
    // The program's output would be hidden behind the compiler's terminal.
    const defaults = { preLaunchTask: { ...definition, name }, internalConsoleOptions: 'openOnSessionStart' };
    return { ...defaults, ...launch, program: output };
  }
}

async function exitCodeOf(task: vscode.Task): Promise<number | undefined> {
  let listener: vscode.Disposable | undefined;
  try {
    return await new Promise((resolve, reject) => {
      listener = vscode.tasks.onDidEndTaskProcess(({ execution, exitCode }) => {
        if (execution.task.definition.build === task.definition.build) resolve(exitCode);
      });
      vscode.tasks.executeTask(task).then(undefined, reject);
    });
  } finally {
    listener?.dispose();
  }
}

function compilerTerminal(
  { compiler, args }: ReturnType<typeof buildCommand>,
  source: string,
  output: string,
): vscode.Pseudoterminal {
  const written = new vscode.EventEmitter<string>();
  const closed = new vscode.EventEmitter<number>();
  const write = (text: string): void => written.fire(text.replaceAll('\n', '\r\n'));
  const fail = (error: unknown): void => {
    write(`Cannot build: ${messageOf(error)}\n`);
    closed.fire(1);
  };
  let child: ChildProcess | undefined;
  return {
    onDidWrite: written.event,
    onDidClose: closed.event,
    open() {
      write(`${[basename(compiler), ...args].join(' ').replace(/\p{Cc}/gu, '?')}\n`);
      try {
        mkdirSync(dirname(output), { recursive: true });
        // Or "Debug Anyway", at a restart, would run the program of an earlier build.
        rmSync(output, { force: true });
        child = spawn(compiler, args, { cwd: dirname(source), stdio: ['ignore', 'pipe', 'pipe'] });
      } catch (error) {
        return fail(error);
      }
      for (const stream of [child.stdout, child.stderr]) stream?.setEncoding('utf8').on('data', write);
      child.on('error', fail).on('close', (code) => closed.fire(code ?? 1));
    },
    close: () => child?.kill(),
  };
}
