/** A thread's Java frames by the JVM's own record, for when gdb cannot get through the native frames above them. */
import { attempt } from '../../../api';
import type { Processor } from '../processors/processor';
import { WORD } from '../versions';
import { blobAt, isEntryReturn, isUpcall, type Blob } from '../vm/code-cache';
import { anchoredFrame, type Place } from '../vm/threads';
import type { Vm } from '../vm/vm';
import type { Callers } from './callers';
import { Cursor, type BlobFrame } from './cursor';

/** `thread` is a JavaThread. Native frames between the Java ones are left out. */
export function* recordedFrames(
  vm: Vm,
  processor: Processor,
  callers: Callers,
  thread: bigint,
): Generator<BlobFrame, void> {
  const register = (name: string): bigint | undefined => (name === vm.frames.registers.thread ? thread : undefined);
  let frame = new Cursor(vm, { level: 0, pc: 0n, sp: 0n, register });
  let next = attempt(() => lastJavaFrame(vm, vm.address(thread, 'JavaThread::_anchor')));
  while (next && next.sp > frame.sp) {
    frame = frame.at(next);
    const blob = attempt(() => blobAt(vm, frame.pc));
    if (!blob) return;
    yield { frame, blob };
    next = attempt(() => nextJavaFrame(processor, callers, frame, blob));
  }
}

function nextJavaFrame(processor: Processor, callers: Callers, frame: Cursor, blob: Blob): Place | undefined {
  const { vm } = frame;
  if (isUpcall(vm, blob)) {
    const upcall = processor.readUpcall(frame, blob);
    return upcall && lastJavaFrame(vm, upcall.anchor);
  }
  if (!isEntryReturn(vm, frame.pc)) return callers.find(frame, callers.read(frame, blob));
  const wrapper = frame.read(frame.register('fp') + vm.frames.entry.callWrapper);
  return lastJavaFrame(vm, vm.address(wrapper, 'JavaCallWrapper::_anchor'));
}

/** Code with a frame of a fixed size need not record its frame pointer, which is two words from the frame's end. */
function lastJavaFrame(vm: Vm, anchor: bigint): Place | undefined {
  const place = anchoredFrame(vm, anchor);
  const size = place?.fp === 0n && blobAt(vm, place.pc)?.frameSize;
  return place && size ? { ...place, fp: place.sp + size - 2n * WORD } : place;
}
