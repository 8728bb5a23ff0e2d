/** Answers the bridge's calls, each by the part of the host that knows. */
import type { Analysis } from '../api';
import type { BridgeCalls, FrameState } from '../bridge/protocol';
import { BUILTIN_MODULE } from '../hooks/protocol';
import { routesFor } from '../hooks/routes';
import { backtraceCalls } from './backtrace';
import { completeCommand, runCommand } from './commands';
import type { HostContext } from './context';
import { explainFrame } from './explain';
import { formatterCalls } from './formatters/calls';
import { guestCalls } from './guests/calls';
import type { Sessions } from './guests/sessions';
import type { CallHandler } from './process/channel';
import { report } from './process/descriptors';
import { recordStop } from './recording';
import { locateCode, updateGuest } from './regions/calls';
import { evaluateAtHit, filterCalls } from './stack/calls';
import { threadCalls } from './threads/calls';
import { passesSignal } from './unwinding/signals';
import { unwind } from './unwinding/unwinding';

/** Runs the method of a table that a message names. */
function dispatch(calls: object, method: string, args: object): unknown {
  if (!Object.hasOwn(calls, method)) throw new Error(`The hook host has no call "${method}".`);
  return (Reflect.get(calls, method) as (args: object) => unknown)(args);
}

function frameState(analysis: Analysis, pc: bigint): FrameState {
  if (analysis.isFrameDestroyed(pc)) return 'destroyed';
  return analysis.isInPrologue(pc) ? 'not-set-up' : null;
}

export function callHandler(context: HostContext, sessions: Sessions): CallHandler {
  const { caches, active, guard, target } = context;
  const stack = filterCalls(context);
  // The routes by which a call came may be those of a sleeping host, or of one that has died since.
  const hasFilters = (): boolean => active.filters.length > 0 || caches.logical !== undefined;
  const hasReaders = (): boolean => active.readers.length > 0;

  /** gdb makes these while it is not unwinding, so hooks may ask for its frames. */
  const callsWithFrames = {
    ...backtraceCalls(context),
    ...guestCalls(sessions, context),
    ...formatterCalls(context),
    ...threadCalls(context),
    rows: (range) => (hasFilters() || hasReaders() ? stack.rows(range) : null),
    call_filters: ({ method, args }) => (hasFilters() ? dispatch(stack, method, args) : null),
    evaluate_at_hit: (request) => (hasFilters() ? evaluateAtHit(request, context) : null),
    run_command: (call) => runCommand(call, context),
    complete_command: (call) => completeCommand(call, context),
    explain_frame: (facts) => guard.uncounted(() => explainFrame(facts, context)),
    record_stop: () => guard.uncounted(() => recordStop(context)),
  } satisfies Partial<BridgeCalls>;

  const calls: BridgeCalls = {
    ...callsWithFrames,
    refresh_hooks() {
      const kinds = active.refresh();
      const hasUserReaders = active.readers.some(({ entry }) => entry.module !== BUILTIN_MODULE);
      return routesFor(kinds, hasUserReaders);
    },
    list_hooks: () => active.list(),
    switch_hooks({ switches }) {
      active.apply(switches);
      report({ type: 'switched', switches });
      return null;
    },
    refuse_command({ name, reason }) {
      active.refuse('command', name, `cannot be defined: ${reason}. Give it another name`);
      return null;
    },
    unwind: (request) => unwind(request, context),
    passes_signal: ({ signal, frame }) => passesSignal(signal, frame, context),
    frame_state: ({ pc }) => frameState(target.analysis, BigInt(pc)),
    locate_code: ({ addresses }) => (hasReaders() ? addresses.map((address) => locateCode(address, context)) : null),
    update_guest: (update) => (hasReaders() ? updateGuest(update, context) : null),
  };

  return (method, args, state) => {
    caches.update(state);
    const outer = caches.unwinding;
    caches.unwinding = !(method in callsWithFrames);
    try {
      return dispatch(calls, method, args);
    } finally {
      caches.unwinding = outer;
    }
  };
}
