/** The steps of getting each kind of target under gdb's control, and of setting it going. */
import { readFileSync } from 'node:fs';
import { insertBreakpoint } from '../../gdb/commands/breakpoints';
import { tracerOf } from '../../gdb/process/tracer';
import { loadProgram } from '../../gdb/commands/program';
import { loadRustPrinters } from '../../gdb/commands/rust';
import { ScriptRunner } from '../../gdb/console/script-runner';
import { passAllSignals, passRoutineSignals } from '../../gdb/commands/signals';
import { attach, connectRemote } from '../../gdb/commands/targets';
import type { StartupCommand } from '../config/startup-commands';
import { isScript } from '../config/target';
import { loadCore } from '../core/core-file';
import { explained } from './explained';
import type { DebuggeeParts } from './parts';

export async function loadTarget(debuggee: DebuggeeParts): Promise<void> {
  const { config, backend, connection } = debuggee;
  const { target, commands } = config;
  const { gdb } = backend;
  if (isScript(target)) await passRoutineSignals(gdb);
  await runCommands(debuggee, commands.beforeLoad);
  if (target.program) {
    const advice = 'If "program" is a script, give it a #! line or set "interpreter".';
    await explained(loadProgram(gdb, target.program), (reason) => `gdb cannot load the program: ${reason}. ${advice}`);
  }
  await runCommands(debuggee, commands.afterLoad);

  if (target.kind === 'attach') {
    await explained(
      attach(gdb, target.pid),
      (reason) => `Cannot attach to process ${target.pid}: ${reason}.${attachAdvice(target.pid)}`,
    );
  } else if (target.kind === 'remote' && !connection.isTo(target.address)) {
    const advice = 'Start the server first, or correct "miDebuggerServerAddress".';
    await explained(
      connectRemote(gdb, target.address),
      (reason) => `Cannot connect to ${target.address}: ${reason}. ${advice}`,
    );
    connection.address = target.address;
  } else if (target.kind === 'core') {
    await loadCore(debuggee, target);
  }
  if (connection.isRemote) {
    await debuggee.settings.keepPauseSignal();
    await runCommands(debuggee, commands.afterConnect);
  }
  await loadRustPrinters(gdb, config.cwd);
}

export async function startTarget(debuggee: DebuggeeParts): Promise<void> {
  const { config, backend, control, listener, connection } = debuggee;
  const { target, stopAtEntry, stopAtConnect, noDebug } = config;
  const isConnected = target.kind === 'attach' || (connection.isRemote && backend.gdb.inferiors.processes.length > 0);
  if (target.kind === 'core' || (isConnected && stopAtConnect) || (target.kind === 'attach' && stopAtEntry)) {
    return control.startStopped();
  }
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
