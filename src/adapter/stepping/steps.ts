/** Chooses gdb's moves for the user's steps. gdb steps by line only where it has line information itself. */
import type { Move } from '../../gdb/commands/execution';
import { setTemporarily, silenceFinish } from '../../gdb/settings/access';
import type { RunControl } from '../run/run-control';
import type { Stop } from '../stop/stop';
import { ScriptStep } from '../scripts/script-step';
import { rowOverNativeLine } from './filter-lines';
import { BY_INSTRUCTION, GuestStep, type Direction } from './guest-step';

export async function step(
  control: RunControl,
  thread: number,
  direction: Direction,
  byInstruction: boolean,
): Promise<void> {
  const instruction: Move = { kind: BY_INSTRUCTION[direction], thread };
  if (byInstruction && !(await isInAgent(control.stop, thread))) return control.resume(instruction);

  const { stop } = control;
  const { gdb, hookLines } = stop.backend;
  const byLine: Move = { kind: direction === 'over' ? 'next' : 'step', thread };
  const mixed = await ScriptStep.begin(stop, thread, direction);
  if (mixed) return control.follow(mixed);
  const interpreted = await rowOverNativeLine(stop, thread);
  if (interpreted) return control.follow(GuestStep.inInterpreter(interpreted, thread, direction));
  const gdbSuffices = direction === 'over' || !hookLines.mayBeInGeneratedCode;
  if (gdbSuffices && thread === stop.thread && stop.position?.hasLine) return control.resume(byLine);

  const [native] = (await stop.stack(thread).unfilteredPage(0, 1)).rows;
  if (!native?.source) {
    const plan = await GuestStep.inGeneratedCode(stop, thread, direction);
    // Without a line, the user is looking at disassembly.
    return plan ? control.follow(plan) : control.resume(instruction);
  }
  if (gdbSuffices) return control.resume(byLine);

  // gdb would run through generated code, whose lines it does not know.
  const restore = await setTemporarily(gdb, 'step-mode', 'on');
  // A user who has turned that on wants to stop in code without lines.
  await (restore ? control.follow(GuestStep.fromNativeCode(native, thread, restore)) : control.resume(byLine));
}

/** At a script's stop, the next instructions are the agent's, whose frames are hidden. A step then goes by line. */
async function isInAgent(stop: Stop, thread: number): Promise<boolean> {
  if (!stop.backend.scriptUse.hasTraps) return false;
  const [top] = (await stop.stack(thread).page(0, 1)).rows;
  return top?.guest !== undefined && !!top.frame?.level;
}

/** Among instructions, it ends in the native caller, even if that is a runtime's. */
export async function stepOut(control: RunControl, thread: number, byInstruction = false): Promise<void> {
  const { stop } = control;
  const isNative = byInstruction && !(await isInAgent(stop, thread));
  const mixed = isNative ? undefined : await ScriptStep.begin(stop, thread, 'out');
  if (mixed) return control.follow(mixed);
  const caller = (await stop.stack(thread).unfilteredPage(0, 2)).rows[1];
  // gdb would put a breakpoint on its guess, which may be in the program's data.
  if (caller && !caller.frame) throw new Error(`Cannot step out, because the caller is unknown. ${caller.name}.`);
  if (!caller) return control.resume({ kind: 'continue', thread });
  await control.resume({ kind: 'finish', thread }, await silenceFinish(stop.backend.gdb));
}
