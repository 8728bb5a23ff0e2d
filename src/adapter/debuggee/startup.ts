/** The steps of getting each kind of target under gdb's control, and of setting it going. */
import { readFileSync } from 'node:fs';
import { insertBreakpoint } from '../../gdb/commands/breakpoints';
import { tracerOf } from '../../gdb/process/tracer';
import { loadProgram, whyNoDebuginfod } from '../../gdb/commands/program';
import { loadRustPrinters } from '../../gdb/commands/rust';
import { ScriptRunner } from '../../gdb/console/script-runner';
import { passAllSignals, passRoutineSignals } from '../../gdb/commands/signals';
import { defaultRemoteProgram, setRemoteInvocation } from '../../gdb/commands/targets';
import { connects, type StartupCommand } from '../config/startup-commands';
import { isScript } from '../config/target';
import { loadCore, prepareCore } from '../core/core-file';
import { explained } from './explained';
import type { DebuggeeParts } from './parts';
import { preloadAndAttach } from './preload';
import { attachThroughServer, connect, TargetWatch } from './remote';

/** Says whether custom commands have run the program to a breakpoint, where it is to stay. */
export async function loadTarget(debuggee: DebuggeeParts): Promise<{ isAtBreakpoint: boolean }> {
  const { config, backend, connection, listener } = debuggee;
  const { target, commands } = config;
  const { gdb } = backend;
  const watch = new TargetWatch(debuggee);
  if (isScript(target)) await passRoutineSignals(gdb);
  if (target.kind === 'remote') await setRemoteInvocation(gdb, target.args, target.env);
  await runCommands(debuggee, commands.beforeLoad);
  const core = target.kind === 'core' ? await prepareCore(debuggee, target) : undefined;
  if (target.program) {
    const advice = 'If "program" is a script, give it a #! line or set "interpreter".';
    await explained(loadProgram(gdb, target.program), (reason) => `gdb cannot load the program: ${reason}. ${advice}`);
  }
  await runCommands(debuggee, commands.afterLoad);

  if (target.kind === 'attach') {
    await explained(
      preloadAndAttach(backend, target.pid, commands.customLaunch.length === 0),
      (reason) => `Cannot attach to process ${target.pid}: ${reason}.${attachAdvice(target.pid)}`,
    );
  } else if (target.kind === 'remote' && !connects(commands.customLaunch)) {
    await connect(debuggee, target);
  } else if (core) {
    await loadCore(debuggee, core);
  }
  await runCommands(debuggee, commands.customLaunch);
  if (connection.isRemote) await debuggee.settings.keepPauseSignal();
  if (connection.isRemote && target.kind === 'remote') await attachThroughServer(gdb, target);
  if (connection.isRemote) await backend.bridge?.call('repair_pointer_masks', {});
  if (connection.isRemote || target.kind === 'remote') await runCommands(debuggee, commands.afterConnect);
  if (target.kind === 'remote' && !connection.isRemote && gdb.inferiors.processes.length === 0)
    throw new Error('The start-up commands have left gdb without a connection to a server.');
  if (config.server && !connection.isRemote)
    listener.problem('Nothing connects to the debug server. Set "miDebuggerServerAddress".');
  await watch.settle();
  const noDownloads = config.gdbSettings.debuginfod && (await whyNoDebuginfod(gdb));
  if (noDownloads) listener.problem(`"debuginfod" has no effect, because ${noDownloads}.`);
  await loadRustPrinters(gdb, config.cwd);
  return { isAtBreakpoint: commands.customLaunch.length > 0 && watch.lastCause?.kind === 'breakpoint' };
}

export async function startTarget(debuggee: DebuggeeParts, isAtBreakpoint: boolean): Promise<void> {
  const { config, backend, control, listener, connection } = debuggee;
  const { target, stopAtEntry, stopAtConnect, noDebug, launchComplete } = config;
  const hasProcess = backend.gdb.inferiors.processes.length > 0;
  const isAttached = target.kind === 'attach' || (target.kind === 'remote' && target.pid !== undefined);
  const isConnected = isAttached || (hasProcess && (connection.isRemote || config.commands.customLaunch.length > 0));
  const stays = (isConnected && stopAtConnect) || (isAttached && stopAtEntry) || (isAtBreakpoint && !noDebug);
  if (target.kind === 'core' || stays || (hasProcess && launchComplete === 'none')) return control.startStopped();
  if (!hasProcess && control.phase === 'starting' && !(await prepareRun(debuggee))) return;
  let entryBreakpoint: number | undefined;
  if (noDebug) {
    await Promise.all([
      passAllSignals(backend.gdb),
      debuggee.settings.keepPauseSignal(),
      backend.gdb.console('set disable-randomization off'),
    ]);
  } else if (stopAtEntry) {
    const { number, places } = await insertBreakpoint(backend.gdb, { entry: true }, { temporary: true });
    entryBreakpoint = number;
    if (places.length === 0)
      listener.problem('"stopAtEntry" finds no symbol for main. Compile with -g, and do not strip.');
  }
  await explained(control.start(entryBreakpoint), (reason) => `The program did not start: ${reason}.`);
}

/** For when there is no process yet. Says whether one is to be started. */
async function prepareRun({ config, backend, connection, listener }: DebuggeeParts): Promise<boolean> {
  const { target, launchComplete } = config;
  if (launchComplete === 'none' && target.kind === 'launch') {
    listener.output('gdb', '"launchCompleteCommand" is "None", so the program waits. Type "run" to start it.\n');
    return false;
  }
  if (target.kind === 'remote' && target.request === 'attach')
    throw new Error('The server has no process. Set "processId" and "useExtendedRemote" to attach to one.');
  if (launchComplete !== 'run')
    throw new Error('There is no process yet. Set "launchCompleteCommand" to "exec-run", or attach in a command.');
  if (connection.isRemote && target.program) await defaultRemoteProgram(backend.gdb, target.program);
  return true;
}

async function runCommands({ backend, listener }: DebuggeeParts, commands: StartupCommand[]): Promise<void> {
  const runner = new ScriptRunner(backend.gdb, {
    print: (text) => listener.output('gdb', text),
    report: (message) => listener.problem(message),
  });
  for (const command of commands) {
    if ('pythonFile' in command) await runner.runPythonFile(command.pythonFile, command.mode);
    else if ('statement' in command) await runner.run([command.statement], command);
    else if (command.mode === 'print-and-continue')
      listener.problem(`The command file ${command.missingFile} does not exist.`);
  }
}

function attachAdvice(pid: number): string {
  const tracer = tracerOf(pid);
  if (tracer) return ` Process ${tracer} is debugging it already.`;
  return isAttachingRestricted()
    ? ' This system restricts attaching; "sudo sysctl kernel.yama.ptrace_scope=0" allows it.'
    : '';
}

function isAttachingRestricted(): boolean {
  try {
    return /^[1-3]/.test(readFileSync('/proc/sys/kernel/yama/ptrace_scope', 'latin1'));
  } catch {
    return false;
  }
}
