/** Offers frames to the unwinders. */
import type { PendingFrame, Unwinder } from '../../api';
import type { UnwindReply, UnwindRequest } from '../../bridge/protocol';
import type { HostContext } from '../context';
import type { LoadedHook } from '../loading/loader';
import { Machine } from '../target/machine';
import { LentFrame, type RegisterReader } from './pending-frame';
import { checkAnswer, toReply, type Answer } from './unwind-answer';

/** The answer for gdb's frame, and those for up to `ahead` callers, which saves a round trip for each. */
export function unwind(request: UnwindRequest, context: HostContext): UnwindReply[] {
  const machine = Machine.current(context.channel, context.caches);
  const pending = LentFrame.pending(request, context);
  const first = pending.lend((frame) => offer(frame, request.lacksTables, machine, context));
  if (!first) return [];
  const answers = request.ahead ? workAhead(first, pending, request.ahead, machine, context) : [first];
  return answers.map((answer) => toReply(answer, machine));
}

export function moduleOf(
  { pc, level }: Pick<PendingFrame, 'pc' | 'level'>,
  { target }: HostContext,
): string | undefined {
  // A return address can lie just past the last byte of its module.
  return (target.moduleAt(pc) ?? (level > 0 && pc > 0n ? target.moduleAt(pc - 1n) : undefined))?.path;
}

export function ask(
  { id, name, hook, entry }: LoadedHook<Unwinder>,
  frame: PendingFrame,
  machine: Machine,
  { target, guard }: HostContext,
): Answer | undefined {
  const info: unknown = hook.unwind(frame, target, entry.options);
  if (info === undefined || info === null) return undefined;
  const answer = checkAnswer(name, info, frame, machine);
  if (hook.switchesStacks && answer.pc !== 0n && answer.sp < (answer.id[0] ?? 0n)) answer.descends = true;
  guard.usage(id).frames++;
  return answer;
}

function offer(
  frame: PendingFrame,
  lacksTables: boolean | undefined,
  machine: Machine,
  context: HostContext,
): Answer | undefined {
  for (const loaded of context.active.unwindersFor(moduleOf(frame, context), lacksTables)) {
    const answer = context.guard.run(
      loaded.id,
      () => ask(loaded, frame, machine, context),
      () => undefined,
    );
    if (answer) return answer;
  }
  return undefined;
}

/** It stays in generated code, where gdb adds no frames of its own, and stops at any doubt: gdb then asks for itself. */
function workAhead(first: Answer, pending: LentFrame, count: number, machine: Machine, context: HostContext): Answer[] {
  const unwinders = context.active.unwindersFor(undefined);
  const answers = [first];
  /** The callee-saved registers that have changed since gdb's frame. */
  const changed = new Map<number, bigint | undefined>();
  let [last, inDoubt] = [first, false];
  const read: RegisterReader = (register) => {
    // gdb derives these from the others.
    if (!machine.canRestore(register)) inDoubt = true;
    if (!machine.calleeSaved.includes(register)) return last.registers.get(register.number);
    return changed.has(register.number) ? changed.get(register.number) : pending.read(register);
  };
  const attempt = (loaded: LoadedHook<Unwinder>, frame: PendingFrame): Answer | undefined => {
    try {
      return ask(loaded, frame, machine, context);
    } catch {
      return void (inDoubt = true);
    }
  };

  while (answers.length <= count && last.end === undefined && last.pc !== 0n && !last.descends) {
    for (const [number, value] of last.registers) changed.set(number, value);
    const lent = new LentFrame(machine, pending.frame.level + answers.length, last.pc, last.sp, read);
    if (moduleOf(lent.frame, context) !== undefined) break;
    const answer = lent.lend((frame) => {
      let found: Answer | undefined;
      for (const loaded of unwinders)
        if (!inDoubt)
          found ??= context.guard.run(
            loaded.id,
            () => attempt(loaded, frame),
            () => undefined,
          );
      return found;
    });
    if (!answer || inDoubt) break;
    answers.push((last = answer));
  }
  return answers;
}
