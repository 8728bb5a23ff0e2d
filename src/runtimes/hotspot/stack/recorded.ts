/** A thread's Java frames by the JVM's own record, for when gdb cannot get through the native frames above them. */
import { attempt } from '../../../api';
import { blobAt, isEntryReturn, type Blob } from '../vm/code-cache';
import { ENTRY_FRAME, REGISTER } from '../vm/layouts';
import { anchoredFrame, threadWithStack, type Place } from '../vm/threads';
import type { Vm } from '../vm/vm';
import { findCaller, read } from './callers';
import { Cursor } from './cursor';

/** `sp` is any address in the thread's stack. Native frames between the Java ones are left out. */
export function* recordedFrames(vm: Vm, sp: bigint): Generator<{ frame: Cursor; blob: Blob }, void> {
  const thread = attempt(() => threadWithStack(vm, sp));
  if (thread === undefined) return;
  const register = (name: string): bigint | undefined => (name === REGISTER.thread ? thread : undefined);
  let frame = new Cursor(vm, { level: 0, pc: 0n, sp: 0n, register });
  let next = attempt(() => anchoredFrame(vm, vm.address(thread, 'JavaThread::_anchor')));
  while (next && next.sp > frame.sp) {
    frame = frame.at(next);
    const blob = attempt(() => blobAt(vm, frame.pc));
    if (!blob) return;
    yield { frame, blob };
    next = attempt(() => nextJavaFrame(frame, blob));
  }
}

function nextJavaFrame(frame: Cursor, blob: Blob): Place | undefined {
  const { vm } = frame;
  if (!isEntryReturn(vm, frame.pc)) return findCaller(frame, read(frame, blob));
  const wrapper = frame.read(frame.register('fp') + ENTRY_FRAME.callWrapper);
  return anchoredFrame(vm, vm.address(wrapper, 'JavaCallWrapper::_anchor'));
}
