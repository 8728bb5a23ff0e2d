/** Chooses gdb's moves for the user's steps. gdb steps by line only where it has line information itself. */
import type { Move } from '../gdb/execution';
import { evaluateToAddress } from '../gdb/variables';
import type { Row } from '../hooks/rows';
import type { RunControl, Sequel } from './run-control';
import type { Stop } from './stop/stop';

type Direction = 'over' | 'into';

const BY_INSTRUCTION = { over: 'nextInstruction', into: 'stepInstruction' } as const;
const BY_LINE = { over: 'next', into: 'step' } as const;

export async function step(
  control: RunControl,
  thread: number,
  direction: Direction,
  byInstruction: boolean,
): Promise<void> {
  const instruction: Move = { kind: BY_INSTRUCTION[direction], thread };
  if (byInstruction) return control.resume(instruction);

  const { stop } = control;
  const [native] = (await stop.stack(thread).unfilteredPage(0, 1)).rows;
  if (native?.source) return control.resume({ kind: BY_LINE[direction], thread });
  const top = await topRow(stop, thread);
  if (top?.source) return control.resume(instruction, await untilAnotherLine(stop, top, instruction, thread));
  // The user is looking at disassembly.
  return control.resume(instruction);
}

export async function stepOut(control: RunControl, thread: number): Promise<void> {
  const caller = (await control.stop.stack(thread).unfilteredPage(0, 2)).rows[1];
  // gdb would put a breakpoint on its guess, which may be in the program's data.
  if (caller && !caller.frame) throw new Error(`Cannot step out, because the caller is unknown. ${caller.name}.`);
  return control.resume({ kind: caller ? 'finish' : 'continue', thread });
}

async function topRow(stop: Stop, thread: number): Promise<Row | undefined> {
  const [row] = (await stop.stack(thread).page(0, 1)).rows;
  return row?.frame?.level === 0 ? row : undefined;
}

/** For code whose lines only a frame filter knows: goes by instruction until the filter names another line. */
async function untilAnotherLine(first: Stop, from: Row, instruction: Move, thread: number): Promise<Sequel> {
  const stackPointer = (stop: Stop): Promise<bigint> =>
    evaluateToAddress(stop.backend.gdb, '$sp', { thread, level: 0 });
  let lastOnLine = await stackPointer(first);

  return async (stop) => {
    const [top, sp] = await Promise.all([topRow(stop, thread), stackPointer(stop)]);
    if (top?.source) {
      lastOnLine = sp;
      const sameLine =
        top.name === from.name && top.source.path === from.source?.path && top.source.line === from.source.line;
      return sameLine ? instruction : undefined;
    }
    // Like gdb, run through a callee that has no lines, but stay in a caller.
    const caller = (await stop.stack(thread).unfilteredPage(0, 2)).rows[1];
    const calledFromLine = instruction.kind === 'stepInstruction' && sp <= lastOnLine && caller?.frame?.unwinder;
    return calledFromLine ? { kind: 'finish', thread } : undefined;
  };
}
