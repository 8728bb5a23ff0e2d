// Lists the fibers of fiber.c as threads. It only says where their registers are saved: gdb does the rest.
import { defineScheduler, type LogicalThread, type Target, type Value } from 'framewright';

/** Where glibc keeps the registers that a call preserves, in `uc_mcontext.gregs`. */
const X86_64 = { r12: 4, r13: 5, r14: 6, r15: 7, rbp: 10, rbx: 11, sp: 15, pc: 16 };
/** The same in `uc_mcontext.regs`, where x19 to x30 stand at their own numbers. */
const AARCH64 = Object.fromEntries(Array.from({ length: 12 }, (_, index) => [`x${19 + index}`, 19 + index]));

function registersIn(context: Value, target: Target): Record<string, bigint> {
  const saved = context.field('uc_mcontext');
  const pick = (array: string, places: Record<string, number>): Record<string, bigint> =>
    Object.fromEntries(Object.entries(places).map(([name, index]) => [name, saved.field(array).at(index).toBigInt()]));
  if (target.architecture === 'x86-64') return pick('gregs', X86_64);
  const registers = { ...pick('regs', AARCH64), sp: saved.field('sp').toBigInt(), pc: saved.field('pc').toBigInt() };
  // Here a fiber goes on at the last instructions of swapcontext, which return to x1.
  const isInSwitch = target.symbolAt(registers.pc)?.name.endsWith('swapcontext');
  return isInSwitch ? { ...registers, ...pick('regs', { pc: 1 }) } : registers;
}

const nameOf = (fiber: Value): string => `fiber ${fiber.field('name').toText()}`;

function threadOf(fiber: Value, target: Target): LogicalThread {
  return {
    key: fiber.toBigInt(),
    name: nameOf(fiber),
    registers: () => registersIn(fiber.field('context'), target),
    status() {
      const lock = fiber.field('wanted');
      if (lock.isNull() || lock.field('owner').isNull()) return { state: 'ready' };
      const holder = lock.field('owner');
      // The context of the fiber that is running is out of date. The real thread stands for that one.
      const isRunning = holder.toBigInt() === target.global('this_fiber')?.toBigInt();
      const owner = isRunning ? target.pid : threadOf(holder, target);
      return { waitsFor: { what: `lock ${lock.field('name').toText()}`, owner } };
    },
  };
}

export default defineScheduler({
  name: 'fibers',
  plural: 'fibers',
  activate: (target) => target.symbol('fiber_run') !== undefined,

  *logicalThreads(target) {
    const running = target.global('this_fiber')?.toBigInt();
    const scheduler = target.global('main_context');
    if (running && scheduler)
      yield { key: 'scheduler', name: 'scheduler', registers: () => registersIn(scheduler, target) };
    for (let fiber = target.global('all_fibers'); fiber && !fiber.isNull(); fiber = fiber.field('next'))
      if (fiber.toBigInt() !== running && fiber.field('is_done').isNull()) yield threadOf(fiber, target);
  },

  // All fibers of this library run on the first thread.
  threadStatus(thread, target) {
    const running = target.global('this_fiber');
    if (thread.osId === target.pid && running && !running.isNull()) return { state: `runs ${nameOf(running)}` };
    return undefined;
  },
});
