import { existsSync } from 'node:fs';
import { resolve } from 'node:path';
import type { Breakpoint } from '../adapter/breakpoints/breakpoints';
import { builtinsFor } from '../adapter/breakpoints/unbound';
import { mergeHookSettings } from '../adapter/config/hook-settings';
import { readLaunchConfig, type LaunchConfig } from '../adapter/config/launch';
import { isCoreIncomplete } from '../adapter/core/core-file';
import { Debuggee } from '../adapter/debuggee/debuggee';
import { adviseOnUnseenCrash } from '../adapter/debuggee/unseen-crash';
import type { Stop } from '../adapter/stop/stop';
import type { Location } from '../gdb/commands/breakpoints';
import { describeExit, type Exit } from '../gdb/commands/execution';
import { readAndDetach } from './attached';
import { explainExit, HandledFaults } from './handled-faults';
import { Interrupts } from './interrupts';
import { formatReport, print, readReportOptions } from './printing';
import { openReport } from './report';
import { exitCodeOfStop, isFault, survives } from './signals';
import { parseOptions, USAGE, UsageError } from './usage';
import { readWorkspace } from './workspace';

/** Of all that gdb says, this is what makes a stack wrong. */
const MISMATCH_WARNING = /^warning: .*(may not match|newer than core|wrong library).*\n/gm;

type Outcome = { stop: Stop } | { exit: Exit | undefined };

/** Standard output gets the stacks alone; the program's output and all messages go to standard error. */
export async function backtrace(argv: string[]): Promise<number> {
  const { values, positionals } = parseOptions(argv);
  if (values.help) return (console.log(USAGE), 0);
  const [program, ...args] = positionals;
  if (values.pid !== undefined && values.core !== undefined) throw new UsageError('Give --pid or --core, not both.');
  if (program === undefined && values.pid === undefined && !values.core)
    throw new UsageError('Name the program to run, after "--".');
  const sysroot = values.sysroot ?? values.root;
  if (sysroot !== undefined && !values.core) throw new UsageError('--sysroot needs --core.');
  const followForks = values['follow-forks'];
  if (followForks !== undefined && !['parent', 'child', 'both'].includes(followForks))
    throw new UsageError(`--follow-forks takes parent, child or both, not "${followForks}".`);
  if (values['exit-code'] && (values.pid !== undefined || values.core !== undefined))
    throw new UsageError('--exit-code is for a program that the command runs, and not for --pid or --core.');
  const options = readReportOptions(values);

  const problem = (message: string): void => console.error(`framewright: ${message}`);
  const launch = {
    program,
    args,
    interpreter: values.interpreter,
    followForks,
    processId: values.pid,
    coreDumpPath: values.core,
    sysroot,
    __isCommandLine: true,
    stopAtConnect: !values.break,
    miDebuggerPath: values.gdb,
    hooks: values.hook,
    unwinders: values.unwinder,
    frameFilters: values['frame-filter'],
    jitReaders: values['jit-reader'],
    builtins: Object.fromEntries((values['no-builtin'] ?? []).map((name) => [name, false])),
  };
  const settings = values.workspace === undefined ? {} : readWorkspace(values.workspace, problem);
  const hooks = mergeHookSettings(launch, (key) => ({ workspaceFolderValue: settings[key] }), true);
  const config = readLaunchConfig({ ...launch, ...hooks }, values.pid === undefined ? 'launch' : 'attach', problem);
  let settle: (outcome: Outcome) => void = () => undefined;
  const nextOutcome = (): Promise<Outcome> => new Promise((done) => (settle = done));
  const debuggee = new Debuggee(config, {
    output: (from, text) =>
      process.stderr.write(from === 'gdb' ? (text.match(MISMATCH_WARNING)?.join('') ?? '') : text),
    problem,
    stopped: (stop) => settle({ stop }),
    ended: (exit) => settle({ exit }),
  });
  const interrupts = new Interrupts(debuggee, () => settle({ exit: undefined }));

  try {
    await debuggee.load();
    const specs = (values.break ?? []).map((linespec) => ({ location: locationOf(linespec) }));
    const breakpoints = await debuggee.breakpoints.replace('command line', specs);
    const refused = breakpoints.findIndex(({ refusal }) => refusal);
    if (refused >= 0) throw new Error(`Cannot break at "${values.break?.[refused]}": ${breakpoints[refused]?.refusal}`);

    await debuggee.breakpoints.stopAtSanitizers('all');
    // Go ends a panicking program with a plain exit, and no signal.
    await debuggee.breakpoints.stopAtUncaught(['go']);
    let [outcome] = await Promise.all([nextOutcome(), debuggee.run()]);
    const faults = new HandledFaults(options.extent, options.isJson || values.limit !== undefined);
    while ('stop' in outcome && (faults.isExiting(outcome.stop) || survives(debuggee, outcome.stop))) {
      const { stop } = outcome;
      // A crash handler may exit, and take the stack with it.
      if (stop.cause.kind === 'sanitizer') await faults.noteFinding(stop);
      else if (isFault(stop)) await faults.noteFault(stop);
      else if (faults.isExiting(stop)) await faults.noteExit(stop);
      const isPaused = interrupts.isPauseWanted && !faults.isExiting(stop);
      const { control } = debuggee;
      [outcome] = await Promise.all([
        nextOutcome(),
        isPaused ? control.restop(stop.thread, { kind: 'pause' }) : control.resume({ kind: 'continue' }),
      ]);
    }
    interrupts.noteRunOver();
    const exit = 'exit' in outcome ? outcome.exit : undefined;
    const report =
      'stop' in outcome ? await openReport(outcome.stop, options.extent, options.query) : faults.reportFor(exit);
    if (!report) {
      if (values['exit-code'] && exit?.code === 0) return 0;
      const unbound = (values.break ?? []).filter((_linespec, index) => !isBound(breakpoints[index]));
      problem(explainNoStop(exit, unbound, config));
      return values['exit-code'] && exit ? exit.code : 1;
    }
    const text =
      values.pid === undefined
        ? formatReport(report, options)
        : await readAndDetach(report, options, debuggee, interrupts.hasGivenUp);
    const wasRead = await print(text, interrupts.hasGivenUp);
    if (report.exit && wasRead) problem(explainExit(report, report.exit));
    if (values['exit-code']) return exit?.code ?? exitCodeOfStop(report.cause);
    return isCoreIncomplete(debuggee.backend) ? 1 : 0;
  } catch (error) {
    throw interrupts.hasGivenUp.aborted ? new Error('Interrupted before the report was complete.') : error;
  } finally {
    await debuggee.close();
  }
}

/** gdb knows no script's lines, so those go to a guest debugger as the editor's do. */
function locationOf(linespec: string): Location {
  const [, file, line] = /^(.+):(\d+)$/.exec(linespec) ?? [];
  return file && builtinsFor(file).length > 0 && existsSync(file)
    ? { path: resolve(file), line: Number(line) }
    : { linespec };
}

function explainNoStop(exit: Exit | undefined, unbound: string[], config: LaunchConfig): string {
  if (!exit) return 'Debugging ended before the program stopped.';
  const advice = adviseOnUnseenCrash(exit, config, 'add --follow-forks both');
  return [
    `${describeExit(exit)} It never stopped, so there is no stack to print.`,
    ...unbound.map((linespec) => `No code matched --break "${linespec}".`),
    ...(advice ? [advice] : []),
  ].join(' ');
}

function isBound(breakpoint: Breakpoint | undefined): boolean {
  return !!(breakpoint?.inGdb?.places.length || breakpoint?.inGuest?.length || breakpoint?.inScript?.line);
}
