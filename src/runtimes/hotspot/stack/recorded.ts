/** A thread's Java frames by the JVM's own record, for when gdb cannot get through the native frames above them. */
import { attempt } from '../../../api';
import { blobAt, isEntryReturn, type Blob } from '../vm/code-cache';
import { anchoredFrame, threadWithStack, type Place } from '../vm/threads';
import type { Vm } from '../vm/vm';
import type { Callers } from './callers';
import { Cursor } from './cursor';

/** `sp` is any address in the thread's stack. Native frames between the Java ones are left out. */
export function* recordedFrames(vm: Vm, callers: Callers, sp: bigint): Generator<{ frame: Cursor; blob: Blob }, void> {
  const thread = attempt(() => threadWithStack(vm, sp));
  if (thread === undefined) return;
  const register = (name: string): bigint | undefined => (name === vm.frames.registers.thread ? thread : undefined);
  let frame = new Cursor(vm, { level: 0, pc: 0n, sp: 0n, register });
  let next = attempt(() => anchoredFrame(vm, vm.address(thread, 'JavaThread::_anchor')));
  while (next && next.sp > frame.sp) {
    frame = frame.at(next);
    const blob = attempt(() => blobAt(vm, frame.pc));
    if (!blob) return;
    yield { frame, blob };
    next = attempt(() => nextJavaFrame(callers, frame, blob));
  }
}

function nextJavaFrame(callers: Callers, frame: Cursor, blob: Blob): Place | undefined {
  const { vm } = frame;
  if (!isEntryReturn(vm, frame.pc)) return callers.find(frame, callers.read(frame, blob));
  const wrapper = frame.read(frame.register('fp') + vm.frames.entry.callWrapper);
  return anchoredFrame(vm, vm.address(wrapper, 'JavaCallWrapper::_anchor'));
}
