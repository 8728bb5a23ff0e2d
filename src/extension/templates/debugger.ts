// Breakpoints and steps in your interpreter's scripts. Save to reload it in a running session.
// It expects this in the interpreter, which calls vm_on_line before each line while vm_is_watched is set:
//
//   volatile char vm_is_watched;
//   int vm_depth; // How many script calls are running.
//   __attribute__((noipa)) void vm_on_line(const char *real_path, int line) {}
//
// Conditions, log messages and watches use the variables that your runtime's frame filter gives its rows.
import { defineGuestDebugger, type GuestPlan, type GuestStep } from 'framewright';

/** Whether a step ends at a line, by how many calls deeper that is than the step began. */
const ENDS: Record<GuestStep['kind'], (deeper: number) => boolean> = {
  into: () => true,
  over: (deeper) => deeper <= 0,
  out: (deeper) => deeper < 0,
  enter: (deeper) => deeper > 0,
  return: (deeper) => deeper <= 0,
};

export default defineGuestDebugger({
  // The same as the name of the runtime that makes the script's rows.
  name: 'my-debugger',
  title: 'My VM',
  claims: (path) => path.endsWith('.vm'),

  connect(guest) {
    const [marker, isWatched, depth] = ['vm_on_line', 'vm_is_watched', 'vm_depth'].map((name) => guest.symbol(name));
    // Not loaded yet, or another program.
    if (!marker || !isWatched || !depth) return undefined;
    let plan: GuestPlan | undefined;
    let startDepth = 0;

    // Each call costs a stop. For speed, write the wanted lines into a table that the interpreter tests first.
    guest.trap(marker, () => {
      const [path, line] = [guest.readCString(guest.argument(0)), Number(BigInt.asIntN(32, guest.argument(1)))];
      const hits = (plan?.breakpoints ?? []).filter((one) => one.path === path && one.line === line);
      const step = plan?.step;
      const endsStep = step && ENDS[step.kind](guest.readI32(depth) - startDepth) ? step.id : undefined;
      return hits.length > 0 || endsStep !== undefined
        ? { kind: 'line', hits: hits.map(({ id }) => ({ id })), endsStep }
        : undefined;
    });

    return {
      apply(wanted) {
        if (wanted.step?.id !== plan?.step?.id) startDepth = guest.readI32(depth);
        plan = wanted;
        for (const { id, line } of plan.breakpoints) guest.bind(id, { line });
        guest.writeMemory(isWatched, Uint8Array.of(plan.breakpoints.length > 0 || plan.step ? 1 : 0));
      },
      disconnect: () => guest.writeMemory(isWatched, Uint8Array.of(0)),
    };
  },
});
