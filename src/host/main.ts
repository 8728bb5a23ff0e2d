/** The hook host: the process in which users' hooks run, one call from gdb at a time. */
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import type { Analysis } from '../api';
import type { FrameFacts, FrameState, Hex, HookSwitch, ReceivedSignal, UnwindRequest } from '../bridge/protocol';
import type { HostSetup } from '../hooks/protocol';
import { builtinHooks } from '../runtimes/builtins';
import { ActiveHooks } from './loading/active-hooks';
import { Channel } from './process/channel';
import { completeCommand, runCommand, type CommandCall } from './commands';
import type { HostContext } from './context';
import { Deadline } from './process/deadline';
import { report } from './process/descriptors';
import { explainFrame } from './explain';
import { Guard } from './process/guard';
import { loadHooks } from './loading/loader';
import { redirectOutput, reportExits } from './process/process-globals';
import { recordStop } from './recording';
import { locateCode, updateGuest } from './regions/calls';
import { CodeMap } from './regions/code-map';
import { Caches } from './caches';
import { passesSignal } from './unwinding/signals';
import { filterCalls } from './stack/calls';
import { createTarget } from './target/target';
import { unwind } from './unwinding/unwinding';
import { startWatchdog } from './process/watchdog';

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
  const caches = new Caches();
  const target = createTarget(channel, caches, (address) => CodeMap.current(context).at(address));
  const hooks = loadHooks(setup, builtinHooks(setup.builtins), guard);
  const context: HostContext = {
    setup,
    channel,
    guard,
    caches,
    target,
    active: new ActiveHooks(hooks, target, caches, guard),
  };
  context.active.apply(setup.switches);
  return context;
}

function frameState(analysis: Analysis, pc: bigint): FrameState {
  if (analysis.isFrameDestroyed(pc)) return 'destroyed';
  return analysis.isInPrologue(pc) ? 'not-set-up' : null;
}

function serve(context: HostContext): never {
  const { channel, caches, active, target } = context;
  const callsWithFrames = {
    ...filterCalls(context),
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
    caches.update(state);
    const outer = caches.unwinding;
    // gdb asks for activation from inside its unwinding too.
    caches.unwinding = !(method in callsWithFrames);
    try {
      return calls[method]?.(args as never);
    } finally {
      caches.unwinding = outer;
    }
  });
}

serve(start());
