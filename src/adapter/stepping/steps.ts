/** Chooses gdb's moves for the user's steps. gdb steps by line only where it has line information itself. */
import type { Move } from '../../gdb/commands/execution';
import { setTemporarily, silenceFinish } from '../../gdb/settings/access';
import { SEAM_ROW } from '../../hooks/rows';
import type { RunControl } from '../run/run-control';
import { SingleMove, type StepPlan } from '../run/step-plan';
import type { Stop } from '../stop/stop';
import { ScriptStep } from '../scripts/script-step';
import { rowOverNativeLine } from './filter-lines';
import { BY_INSTRUCTION, GuestStep, type Direction } from './guest-step';
import type { UsersCode } from './users-code';
import { UsersStep, type Line, type UsersStepOptions } from './users-step';

/** `isTopDimmed` says that the thread stands in a library, and that the client has selected the user's frame instead. */
export async function step(
  control: RunControl,
  thread: number,
  direction: Direction | 'out',
  byInstruction = false,
  isTopDimmed = false,
): Promise<void> {
  const { stop, usersCode: code } = control;
  if (byInstruction && !(await isInAgent(stop, thread))) {
    // Among instructions, Step Out ends in the native caller, even if that is a runtime's.
    if (direction === 'out') return begin(control, await nativeStepOut(stop, thread));
    return control.resume({ kind: BY_INSTRUCTION[direction], thread });
  }
  const nativeStep = (at: Stop, now = thread): Promise<StepPlan> =>
    direction === 'out' ? nativeStepOut(at, now) : nativeLineStep(at, now, direction);
  const restOfLine = async (at: Stop, now = thread): Promise<StepPlan> =>
    (await ScriptStep.begin(at, now, direction, code)) ?? nativeStep(at, now);
  if (!code.isOn) return begin(control, await restOfLine(stop));

  const options = { code, thread, direction, restOfLine: direction === 'out' ? undefined : restOfLine };
  const start = await startOf(stop, thread, code);
  const mixed = await ScriptStep.begin(stop, thread, direction, code, isTopDimmed);
  if (isTopDimmed && !mixed) {
    const mode = await stepModeFor(stop, direction);
    const back = await UsersStep.backFromLibrary(stop, { ...options, ...mode });
    if (back) return control.follow(back);
  }
  const first = mixed ?? (await nativeStep(stop));
  // Whoever looks at disassembly wants to step there.
  if (!start.hasSource && (mixed || direction !== 'out')) return begin(control, first);
  const mode = first instanceof GuestStep ? {} : await stepModeFor(stop, direction);
  return control.follow(UsersStep.beginningWith(first, stop, { ...options, ...start, ...mode }));
}

/** Enters one of the calls on the thread's line. Even a library's is entered, if it has a source. */
export async function stepIntoTarget(control: RunControl, thread: number, targetId: number): Promise<void> {
  const { stop, usersCode: code } = control;
  const first = stop.stepTargets.get(targetId);
  if (first.thread !== thread) throw new Error(`The step target ${targetId} is not one of thread ${thread}.`);
  if (!code.isOn) return control.follow(first);
  const { from } = await startOf(stop, thread, code);
  const options = { code, thread, from, isInLibrary: true, ...(await stepModeFor(stop, 'into')) };
  return control.follow(UsersStep.beginningWith(first, stop, { ...options, direction: 'into' }));
}

function begin(control: RunControl, plan: StepPlan): Promise<void> {
  return plan instanceof SingleMove ? control.resume(plan.firstMove, plan.onFinished) : control.follow(plan);
}

async function startOf(
  stop: Stop,
  thread: number,
  code: UsersCode,
): Promise<{ from: Line; hasSource: boolean; isInLibrary?: boolean }> {
  const { position, backend } = stop;
  const isPlain = thread === stop.thread && !backend.hookLines.mayHideNativeLines && !backend.scriptUse.hasTraps;
  if (isPlain && position && code.isSurelyUsers(position)) return { from: position, hasSource: true };
  const [top] = (await stop.stack(thread).page(0, 1)).rows;
  const isInLibrary = !top?.source || (code.isLibrary(top) && (await code.findDisguised([top], thread)) === undefined);
  return { from: top ?? {}, hasSource: !!top?.source && (!isInLibrary || code.isOnDisk(top.source.path)), isInLibrary };
}

/** gdb's `step` would run through a function without lines, and so through the user's functions that it calls. */
async function stepModeFor(
  { backend }: Stop,
  direction: Direction | 'out',
): Promise<Pick<UsersStepOptions, 'onFinished' | 'stopsWithoutLines'>> {
  if (direction !== 'into') return {};
  const onFinished = await setTemporarily(backend.gdb, 'step-mode', 'on');
  return { onFinished, stopsWithoutLines: !onFinished };
}

async function nativeLineStep(stop: Stop, thread: number, direction: Direction): Promise<StepPlan> {
  const { gdb, hookLines } = stop.backend;
  const byLine = new SingleMove({ kind: direction === 'over' ? 'next' : 'step', thread });
  const interpreted = await rowOverNativeLine(stop, thread);
  if (interpreted) return GuestStep.inInterpreter(interpreted, thread, direction);
  const gdbSuffices = direction === 'over' || !hookLines.mayBeInGeneratedCode;
  if (gdbSuffices && thread === stop.thread && stop.position?.source) return byLine;

  const [native] = (await stop.stack(thread).unfilteredPage(0, 1)).rows;
  if (!native?.source) {
    // Without a line, the user is looking at disassembly.
    const instruction: Move = { kind: BY_INSTRUCTION[direction], thread };
    return (await GuestStep.inGeneratedCode(stop, thread, direction)) ?? new SingleMove(instruction);
  }
  if (gdbSuffices) return byLine;

  // gdb would run through generated code, whose lines it does not know.
  const restore = await setTemporarily(gdb, 'step-mode', 'on');
  // A user who has turned that on wants to stop in code without lines.
  return restore ? GuestStep.fromNativeCode(native, thread, restore) : byLine;
}

async function nativeStepOut(stop: Stop, thread: number): Promise<StepPlan> {
  const caller = (await stop.stack(thread).unfilteredPage(0, 2)).rows[1];
  if (caller === SEAM_ROW) return new SingleMove({ kind: 'finish', thread, level: 1 });
  // gdb would put a breakpoint on its guess, which may be in the program's data.
  if (caller && !caller.frame) throw new Error(`Cannot step out, because the caller is unknown. ${caller.name}.`);
  if (!caller) return new SingleMove({ kind: 'continue', thread });
  return new SingleMove({ kind: 'finish', thread }, await silenceFinish(stop.backend.gdb));
}

/** At a script's stop, the next instructions are the agent's, whose frames are hidden. A step then goes by line. */
async function isInAgent(stop: Stop, thread: number): Promise<boolean> {
  if (!stop.backend.scriptUse.hasTraps) return false;
  const [top] = (await stop.stack(thread).page(0, 1)).rows;
  return top?.guest !== undefined && !!top.frame?.level;
}
