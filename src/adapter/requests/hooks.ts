/** Our own requests about hooks. docs/command-line.md lists them for other clients. */
import { isLogical } from '../../gdb/state/logical-threads';
import type { HookKind } from '../../hooks/protocol';
import type { HookStatus } from '../../hooks/status';
import { readHookConfig } from '../config/launch';
import type { Stop } from '../stop/stop';
import type { RequestFamily } from './handler';

export type { HookProblem } from '../../hooks/problems';
export type { HookKind, HookStatus };

/** A row of the Call Stack, by its id or by its place. */
export type RowChoice = { frameId: number } | { threadId: number; index: number };

export const hooks: RequestFamily = {
  handlers: {
    async 'framewright.hooks'(_args: object, session): Promise<{ hooks: HookStatus[] }> {
      return { hooks: await (await session.debuggee()).hooks.list() };
    },

    async 'framewright.enableHook'(
      { kind, name, enabled }: { kind: HookKind; name: string; enabled: unknown },
      session,
    ) {
      if (typeof enabled !== 'boolean') throw new Error('"enabled" must be true or false.');
      await (await session.debuggee()).hooks.setEnabled(kind, name, enabled);
    },

    async 'framewright.configureHooks'(settings: Record<string, unknown>, session) {
      const { config, listener, hooks } = await session.debuggee();
      await hooks.configure(readHookConfig(settings, config, (message) => listener.problem(message)));
      session.keepHookSettings(settings);
    },

    async 'framewright.toggleRawStack'(_args: object, session): Promise<{ raw: boolean }> {
      const { backend, control, config, listener } = await session.debuggee();
      backend.stackView.toggleRaw();
      const stop = control.currentStop;
      stop?.forgetStacks();
      // For invalid stacks, VS Code replays all that it has heard of this stop at once, and the replays cancel each other.
      if (stop && config.keepFocus) listener.stopped(stop);
      else if (stop) session.emit('invalidated', { areas: ['stacks'] });
      return { raw: backend.stackView.isRaw };
    },

    async 'framewright.explainFrame'(choice: RowChoice, session): Promise<{ text: string }> {
      const { control, hooks } = await session.debuggee();
      const { thread, level } = await frameOf(choice, control.stop);
      return { text: await hooks.explain(thread, level) };
    },

    async 'framewright.recordStop'({ threadId }: { threadId?: number }, session): Promise<{ text: string }> {
      const { control, hooks } = await session.debuggee();
      const { thread } = control.stop;
      return { text: await hooks.record(threadId ?? thread) };
    },
  },
};

/** The row that says why a stack ends stands for the last frame, where the cause lies. */
async function frameOf(choice: RowChoice, stop: Stop): Promise<{ thread: number; level: number }> {
  const shown = 'frameId' in choice ? stop.rows.get(choice.frameId) : undefined;
  const { threadId, index } = shown
    ? { threadId: shown.stack.thread, index: shown.address.index }
    : (choice as { threadId: number; index: number });
  if (!Number.isInteger(threadId) || !Number.isInteger(index) || index < 0)
    throw new Error('Name the row by "frameId", or by "threadId" and "index".');
  const stack = stop.stack(threadId);
  const row = shown?.row ?? (await stack.page(index, 1)).rows[0];
  if (row && isLogical(threadId) && (row.suspended || !row.frame))
    throw new Error('This row comes from a scheduler, and no unwinder or filter has a part in it.');
  const frame =
    row && (row.frame ?? (await stack.unfilteredPage(0, Infinity)).rows.findLast((one) => one.frame)?.frame);
  if (!frame) throw new Error(`Thread ${threadId} has no frame in row ${index}.`);
  return { thread: threadId, level: frame.level };
}
