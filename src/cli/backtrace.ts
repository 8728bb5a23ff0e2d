import { parseArgs } from 'node:util';
import type { Breakpoint } from '../adapter/breakpoints/breakpoints';
import { readLaunchConfig, type LaunchConfig } from '../adapter/config/launch';
import { isCoreIncomplete, trustedPage } from '../adapter/core/core-file';
import { Debuggee } from '../adapter/debuggee/debuggee';
import { adviseOnUnseenCrash } from '../adapter/debuggee/unseen-crash';
import type { Stop } from '../adapter/stop/stop';
import { messageOf } from '../common/errors';
import { describeExit, type Exit } from '../gdb/commands/execution';
import { listThreads } from '../gdb/commands/threads';
import { explainExit, formatJson, formatText, type Report } from './format';
import { HandledFaults } from './handled-faults';
import { isFault, survives } from './signals';
import { OPTIONS, USAGE, UsageError } from './usage';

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

  const problem = (message: string): void => console.error(`framewright: ${message}`);
  const launch = {
    program,
    args,
    interpreter: values.interpreter,
    followForks,
    processId: values.pid,
    coreDumpPath: values.core,
    sysroot,
    stopAtConnect: !values.break,
    miDebuggerPath: values.gdb,
    hooks: values.hook,
    unwinders: values.unwinder,
    frameFilters: values['frame-filter'],
    jitReaders: values['jit-reader'],
    builtins: Object.fromEntries((values['no-builtin'] ?? []).map((name) => [name, false])),
  };
  let settle: (outcome: Outcome) => void = () => undefined;
  const nextOutcome = (): Promise<Outcome> => new Promise((resolve) => (settle = resolve));
  const debuggee = new Debuggee(readLaunchConfig(launch, values.pid === undefined ? 'launch' : 'attach', problem), {
    output: (from, text) =>
      process.stderr.write(from === 'gdb' ? (text.match(MISMATCH_WARNING)?.join('') ?? '') : text),
    problem,
    stopped: (stop) => settle({ stop }),
    ended: (exit) => settle({ exit }),
  });
  const giveUp = (): void => void debuggee.close().then(() => settle({ exit: undefined }));
  process.on('SIGINT', () => (debuggee.control.phase === 'running' ? void debuggee.control.pause() : giveUp()));
  process.on('SIGTERM', giveUp).on('SIGHUP', giveUp);

  try {
    await debuggee.load();
    const specs = (values.break ?? []).map((linespec) => ({ location: { linespec } }));
    const breakpoints = await debuggee.breakpoints.replace('command line', specs);
    const refused = breakpoints.findIndex(({ refusal }) => refusal);
    if (refused >= 0) throw new Error(`Cannot break at "${values.break?.[refused]}": ${breakpoints[refused]?.refusal}`);

    await debuggee.breakpoints.stopAtSanitizers('all');
    let [outcome] = await Promise.all([nextOutcome(), debuggee.run()]);
    const faults = new HandledFaults();
    while ('stop' in outcome && (faults.isExiting(outcome.stop) || survives(debuggee, outcome.stop))) {
      const { stop } = outcome;
      // A crash handler may exit, and take the stack with it.
      if (stop.cause.kind === 'sanitizer') faults.noteFinding(await readReport(stop, 'stopped thread'));
      else if (isFault(stop)) await faults.noteFault(stop, await readReport(stop, 'stopped thread'));
      else if (faults.isExiting(stop)) await faults.noteExit(stop);
      [outcome] = await Promise.all([nextOutcome(), debuggee.control.resume({ kind: 'continue' })]);
    }
    const report = 'stop' in outcome ? await readReport(outcome.stop, 'all threads') : faults.reportFor(outcome.exit);
    if (!report)
      throw new Error(explainNoStop('exit' in outcome ? outcome.exit : undefined, breakpoints, debuggee.config));
    process.stdout.write(values.json ? formatJson(report) : formatText(report));
    if (report.exit) problem(explainExit(report, report.exit));
    return isCoreIncomplete(debuggee.backend) ? 1 : 0;
  } finally {
    await debuggee.close();
  }
}

function parseOptions(
  args: string[],
): ReturnType<typeof parseArgs<{ options: typeof OPTIONS; allowPositionals: true }>> {
  try {
    return parseArgs({ args, options: OPTIONS, allowPositionals: true });
  } catch (error) {
    throw new UsageError(messageOf(error));
  }
}

async function readReport(stop: Stop, extent: 'all threads' | 'stopped thread'): Promise<Report> {
  const threads: Report['threads'] = [];
  const { inferiors } = stop.backend.gdb;
  // The processes above one that stopped are only waiting for it. A pause is for all of them.
  const isForAll = stop.cause.kind === 'pause';
  for (const thread of await listThreads(stop.backend)) {
    if (!isForAll && inferiors.pidOf(thread.id) !== inferiors.pidOf(stop.thread)) continue;
    if (extent === 'stopped thread' && thread.id !== stop.thread) continue;
    threads.push({ ...thread, rows: (await trustedPage(stop.backend, stop.stack(thread.id), 0, Infinity)).rows });
  }
  return { stoppedThread: stop.thread, cause: stop.cause, threads };
}

function explainNoStop(exit: Exit | undefined, breakpoints: Breakpoint[], config: LaunchConfig): string {
  if (!exit) return 'Debugging ended before the program stopped.';
  const unbound = breakpoints.flatMap(({ spec: { location }, inGdb, inGuest }) =>
    !inGdb?.places.length && !inGuest?.length && 'linespec' in location
      ? ` No code matched --break "${location.linespec}".`
      : [],
  );
  const advice = adviseOnUnseenCrash(exit, config, 'add --follow-forks both');
  return `${describeExit(exit)} It never stopped, so there is no stack to print.${unbound.join('')}${advice ? ` ${advice}` : ''}`;
}
