/** Finds the caller of the code that YJIT and ZJIT generate, which has no unwind tables. */
import { attempt, type PendingFrame, type StackEnd, type UnwindInfo } from '../../api';
import { element } from '../arrays';
import { exportedValue } from './module-data';
import type { Ruby } from './ruby';
import { COMMON } from './versions';

export function unwind(ruby: Ruby, frame: PendingFrame): UnwindInfo | StackEnd | undefined {
  const { target, module, processor } = ruby;
  // A call through a wild pointer leaves the registers of the code that made it.
  if (target.moduleAt(frame.pc) || attempt(() => target.readU8(frame.pc)) === undefined) return undefined;
  return processor.unwindJit?.(frame, {
    target,
    isRubyCode: (address) => address >= module.start && address < module.end,
    isContext: (context, controlFrame) => attempt(() => isContext(ruby, context, controlFrame)) === true,
    zjitEntry: zjitEntryOf(ruby),
  });
}

export function zjitEntryOf({ target }: Ruby): bigint | undefined {
  const entry = exportedValue(target, 'rb_zjit_entry');
  return entry === 0n ? undefined : entry;
}

function isContext({ target, layout }: Ruby, context: bigint, controlFrame: bigint): boolean {
  const { stack, stackWords, fiber } = COMMON.context.at(target, context);
  if (layout.fiber.at(target, fiber).context !== context) return false;
  return controlFrame >= stack && controlFrame <= element(stack, Number(stackWords));
}
