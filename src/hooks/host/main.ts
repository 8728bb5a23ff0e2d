/** The hook host: the process in which users' hooks run, one call from gdb at a time. */
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import type { Analysis } from '../../api';
import type { FrameFacts, FrameState, Hex, HookSwitch, ReceivedSignal, UnwindRequest } from '../../bridge/protocol';
import type { FilterCalls, HostSetup } from '../protocol';
import { ActiveHooks } from './activation';
import { builtinHooks } from './builtins';
import { Channel } from './channel';
import { completeCommand, runCommand, type CommandCall } from './commands';
import type { HostContext } from './context';
import { Deadline } from './deadline';
import { report } from './descriptors';
import { explainFrame } from './explain';
import { Guard } from './guard';
import { loadHooks } from './loader';
import { redirectOutput, reportExits } from './process-globals';
import { recordStop } from './recording';
import { locateCode, updateGuest } from './regions/calls';
import { CodeMap } from './regions/code-map';
import { Scopes } from './scopes';
import { passesSignal } from './signals';
import { FilteredStack } from './stack';
import { createTarget } from './target';
import { unwind } from './unwinding';
import { startWatchdog } from './watchdog';

function start(): HostContext {
  const setup = JSON.parse(readFileSync(0, 'utf8')) as HostSetup;
  const deadline = Deadline.create();
  startWatchdog(join(__dirname, 'watchdog.js'), deadline, setup.timeout);
  // Deep enough to get past our own frames, and those of a hook's libraries, to the hook.
  Error.stackTraceLimit = 50;
  redirectOutput();
  reportExits();

  const guard = new Guard(deadline, setup.timeout);
  const channel = new Channel(guard);
  const scopes = new Scopes();
  const target = createTarget(channel, scopes, (address) => CodeMap.current(context).at(address));
  const hooks = loadHooks(setup, builtinHooks(setup), guard);
  const context: HostContext = {
    setup,
    channel,
    guard,
    scopes,
    target,
    active: new ActiveHooks(hooks, target, scopes, guard),
  };
  context.active.apply(setup.switches);
  return context;
}

function frameState(analysis: Analysis, pc: bigint): FrameState {
  if (analysis.isFrameDestroyed(pc)) return 'destroyed';
  return analysis.isInPrologue(pc) ? 'not-set-up' : null;
}

function serve(context: HostContext): never {
  const { channel, scopes, active, target } = context;
  const filterCalls: FilterCalls = {
    rows: ({ start, count }) => FilteredStack.current(context).page(start, count),
    variables: ({ row, path }) => FilteredStack.current(context).variables(row, path),
    content: ({ row }) => FilteredStack.current(context).content(row) ?? null,
  };
  const callsWithFrames = {
    ...filterCalls,
    run_command: (call: CommandCall) => runCommand(call, context),
    complete_command: (call: CommandCall) => completeCommand(call, context),
    explain: (facts: FrameFacts) => context.guard.uncounted(() => explainFrame(facts, context)),
    record: () => context.guard.uncounted(() => recordStop(context)),
  };
  const calls: Record<string, (args: never) => unknown> = {
    ...callsWithFrames,
    list: () => active.list(),
    refuse_command: ({ name, reason }: { name: string; reason: string }) =>
      active.refuse('command', name, `cannot be defined: ${reason}. Give it another name`),
    switch({ switches }: { switches: HookSwitch[] }) {
      active.apply(switches);
      report({ type: 'switched', switches });
    },
    activate: () => active.refresh(),
    unwind: (request: UnwindRequest) => unwind(request, context),
    passes_signal: ({ signal, frame }: { signal: ReceivedSignal; frame: UnwindRequest }) =>
      passesSignal(signal, frame, context),
    update_guest: (args: Parameters<typeof updateGuest>[0]) => updateGuest(args, context),
    locate_code: ({ addresses }: { addresses: Hex[] }) => addresses.map((address) => locateCode(address, context)),
    frame_state: ({ pc }: { pc: Hex }) => frameState(target.analysis, BigInt(pc)),
  };

  return channel.serve((method, args, state) => {
    scopes.update(state);
    const outer = scopes.unwinding;
    // gdb asks for activation from inside its unwinding too.
    scopes.unwinding = !(method in callsWithFrames);
    try {
      return calls[method]?.(args as never);
    } finally {
      scopes.unwinding = outer;
    }
  });
}

serve(start());
