/** What a JavaThread knows about its stack. */
import { attempt } from '../../../api';
import { WORD } from '../versions';
import { Method, type Position } from './method';
import { STATIC } from './structs';
import type { Vm } from './vm';

/** The three registers that place a frame. */
export interface Place {
  pc: bigint;
  sp: bigint;
  fp: bigint;
}

const MAX_THREADS = 100_000;
const MAX_INLINING = 1000;

export function ownsStack(vm: Vm, thread: bigint, sp: bigint): boolean {
  const base = attempt(() => vm.pointer(thread, 'JavaThread::_stack_base'));
  return base !== undefined && sp < base && sp >= base - vm.pointer(thread, 'JavaThread::_stack_size');
}

/** By its stack, since the thread ids that the JVM knows are those inside its container. */
export function threadWithStack(vm: Vm, sp: bigint): bigint | undefined {
  for (const thread of javaThreads(vm)) if (ownsStack(vm, thread, sp)) return thread;
  return undefined;
}

export function* javaThreads(vm: Vm): Generator<bigint, void> {
  if (vm.layout.threads === 'linked list') {
    let thread = vm.pointer(STATIC, 'Threads::_thread_list');
    for (let count = 0; thread !== 0n && count < MAX_THREADS; count++) {
      yield thread;
      thread = vm.pointer(thread, 'JavaThread::_next');
    }
    return;
  }
  const list = vm.pointer(STATIC, 'ThreadsSMRSupport::_java_thread_list');
  const count = Math.min(vm.int(list, 'ThreadsList::_length'), MAX_THREADS);
  for (let index = 0n; index < count; index++) {
    yield vm.target.readPointer(vm.pointer(list, 'ThreadsList::_threads') + index * WORD);
  }
}

/** The frame from which Java code last called out, as a JavaFrameAnchor records it. */
export function anchoredFrame(vm: Vm, anchor: bigint): Place | undefined {
  const sp = vm.pointer(anchor, 'JavaFrameAnchor::_last_Java_sp');
  if (sp === 0n) return undefined;
  const pc = vm.pointer(anchor, 'JavaFrameAnchor::_last_Java_pc') || vm.target.readPointer(sp - WORD);
  return { pc, sp, fp: vm.pointer(anchor, 'JavaFrameAnchor::_last_Java_fp') };
}

/** A compiled frame that is being replaced by interpreted ones. Until that is done, the stack holds neither. */
export interface Deoptimization {
  caller: Place;
  /** Innermost first. */
  positions(): Position[];
}

export function deoptimizationOf(vm: Vm, thread: bigint): Deoptimization | undefined {
  const array = vm.pointer(thread, 'JavaThread::_vframe_array_head');
  if (array === 0n) return undefined;
  const { pc, sp, fp } = vm.layout.frameObject.at(vm.target, vm.address(array, 'vframeArray::_caller'));
  // The elements run on from the array's last member, which has room for one.
  const size = vm.sizeOf('vframeArrayElement');
  const position = (index: number): Position => {
    const element = array + vm.sizeOf('vframeArray') + BigInt(index - 1) * size;
    const method = Method.at(vm, vm.pointer(element, 'vframeArrayElement::_method'));
    return { method, bci: Math.max(vm.int(element, 'vframeArrayElement::_bci'), 0) };
  };
  const length = Math.min(vm.int(array, 'vframeArray::_frames'), MAX_INLINING);
  return {
    caller: { pc, sp, fp },
    positions: () => Array.from({ length }, (_, index) => position(index)),
  };
}
