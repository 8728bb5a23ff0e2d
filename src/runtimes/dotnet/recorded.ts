/** Finds a thread's managed frames without gdb's, since a crash in native code often wrecks the way back to them. */
import { attempt, untilDamaged, type PendingFrame } from '../../api';
import type { ManagedCode } from './code/code';
import { codeAt } from './code/lookup';
import { recordedExits } from './vm/threads';
import type { Vm } from './vm/vm';

export interface RecordedFrame {
  frame: PendingFrame;
  code: ManagedCode;
  /** Whether it is calling native code. */
  isExit: boolean;
}

/** Those whose stack pointers are above `floor`, innermost first. The native frames between them stay unknown. */
export function* recordedFrames(vm: Vm, floor: bigint): Generator<RecordedFrame, void> {
  for (const exit of untilDamaged(() => recordedExits(vm), undefined)) {
    if (!exit) return;
    let { pc, sp, fp } = exit;
    while (sp > floor) {
      const code = attempt(() => codeAt(vm, pc));
      if (typeof code !== 'object') break;
      const frame = frameAt(vm, pc, sp, fp);
      yield { frame, code, isExit: sp === exit.sp };
      floor = sp;
      const caller = attempt(() => vm.processor.leaveMethod(vm.target, frame, code));
      if (!caller) break;
      ({ pc, sp } = caller);
      fp = caller.registers[vm.processor.framePointer] ?? fp;
    }
  }
}

function frameAt({ processor }: Vm, pc: bigint, sp: bigint, fp: bigint): PendingFrame {
  return { level: 1, pc, sp, register: (name) => (name === 'fp' || name === processor.framePointer ? fp : undefined) };
}
