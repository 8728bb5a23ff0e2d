/** Answers what the bridge asks of the guest debuggers of the current process. */
import { toHex, type GuestDebuggerCalls } from '../../bridge/protocol';
import { RUNTIME_SIGNS } from '../../hooks/protocol';
import type { HostContext } from '../context';
import { FilteredStack } from '../stack/stack';
import { Events } from './events';
import type { Sessions } from './sessions';

const RUNTIME_FILES = Object.values(RUNTIME_SIGNS).flatMap(({ files, signalsFrom }) =>
  [files, signalsFrom ?? []].flat(),
);

export function guestCalls(sessions: Sessions, context: HostContext): GuestDebuggerCalls {
  const { caches, target } = context;
  const events = new Events(context);
  return {
    apply_plan({ wishes, step, isLoading }) {
      const apply = (): void => sessions.all().forEach((connection) => connection.apply(wishes, step, isLoading));
      if (isLoading) caches.withoutFrames(apply);
      else apply();
      return sessions.bindings.keepOnly(wishes.breakpoints.map(({ id }) => id));
    },
    trap_hit: ({ address }) =>
      sessions.traps.hit(BigInt(address)).flatMap(({ owner, event }) => events.translate(owner, event) ?? []),
    run_work: ({ work }) => events.runWork(work) ?? null,
    steppable() {
      const able = sessions.all().filter((connection) => {
        const session = connection.connect();
        return session && connection.run(() => session.canStep?.(target.thread) ?? true, false);
      });
      return { runtimes: able.map(({ loaded }) => loaded.name), files: RUNTIME_FILES };
    },
    has_step: ({ id }) => sessions.atWork.some(({ stepId }) => stepId === id),
    native_functions: () =>
      sessions.atWork.flatMap((one) => one.run(() => one.session?.nativeFunctions?.().map(toHex) ?? [], [])),
    is_step_suspended: () =>
      sessions.atWork.some((one) => one.run(() => one.session?.isStepSuspended?.() === true, false)),
    step_rows: ({ start, count }) =>
      FilteredStack.current(context)
        .page(start, count)
        .rows.map(({ frame, guest, source, hint }) => ({
          level: frame?.level ?? -1,
          runtime: guest,
          path: !guest && hint === 'normal' && source?.from === 'debugInfo' ? source.path : undefined,
        })),
    disconnect_guests() {
      for (const connection of sessions.atWork) sessions.end(connection, true);
      return null;
    },
  };
}
