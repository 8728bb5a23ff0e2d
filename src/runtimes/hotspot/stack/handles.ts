/**
 * From a JNI reference to its object. A reference is the address of a slot, and a slot that was given up keeps what it
 * held, so one counts only if it lies where the JVM keeps live ones.
 */
import { attempt, untilDamaged } from '../../../api';
import { element } from '../../arrays';
import type { Jvm } from '../detect';
import { WORD } from '../versions';
import { isEntryReturn, isInterpreter } from '../vm/code-cache';
import { frameReference, wideReference } from '../vm/heap';
import { Method } from '../vm/method';
import { NMethod } from '../vm/nmethod';
import { STATIC } from '../vm/structs';
import { threadWithStack } from '../vm/threads';
import { isPrimitive } from '../vm/values';
import type { Vm } from '../vm/vm';
import type { BlobFrame } from './cursor';
import { firstLocal } from './interpreted';
import { recordedFrames } from './recorded';

const MAX_BLOCKS = 10_000;
const MAX_FRAMES = 2000;

/** `undefined` for a reference that is null or not alive; 0 for a weak one whose object was collected. */
export function resolveHandle(jvm: Jvm, handle: bigint): bigint | undefined {
  const { vm } = jvm;
  const { weakTag, globalTag } = vm.layout.jni;
  const tag = handle % WORD;
  const slot = handle - tag;
  if (slot === 0n) return undefined;
  if (tag === weakTag)
    return isStored(vm, 'JNIHandles::_weak_global_handles', slot) ? wideReference(vm, slot) : undefined;
  if (tag === globalTag && isStored(vm, 'JNIHandles::_global_handles', slot))
    return wideReference(vm, slot) || undefined;
  if (tag !== 0n) return undefined;

  const locals = vm.target.cached(`hotspot handles of ${vm.target.thread.id}`, () => new LocalSlots(jvm));
  if (!locals.has(slot)) return undefined;
  // The slot of a deleted reference is empty, or links to the next free one, with a tag from JDK 14 on.
  const word = vm.target.readPointer(slot);
  return word % WORD !== 0n || locals.hasSeen(word) ? undefined : frameReference(vm, word) || undefined;
}

/** Global references lie in aligned blocks, each of which names its owner and has a bit for each slot in use. */
function isStored(vm: Vm, owner: `JNIHandles::_${'weak_' | ''}global_handles`, slot: bigint): boolean {
  const { block, alignment, slots } = vm.layout.jni.storage;
  const storage = vm.pointer(STATIC, owner);
  for (let start = slot - (slot % alignment); slot - start < slots * WORD; start -= alignment) {
    const found = block.at(vm.target, start);
    if (attempt(() => found.owner) === storage) return ((found.used >> ((slot - start) / WORD)) & 1n) === 1n;
  }
  return false;
}

/** The slots of the current thread's local references. Its stack is read only as far as a question needs. */
class LocalSlots {
  private readonly seen = new Set<bigint>();
  private readonly rest: Iterator<bigint[]>;

  constructor(jvm: Jvm) {
    this.rest = untilDamaged(() => localSlots(jvm), []);
  }

  has(slot: bigint): boolean {
    for (let step; !this.seen.has(slot) && !(step = this.rest.next()).done;)
      for (const one of step.value) this.seen.add(one);
    return this.seen.has(slot);
  }

  /** True of all the slots of a native method once `has` has found one of them. */
  hasSeen(slot: bigint): boolean {
    return this.seen.has(slot);
  }
}

/** Innermost first: those that each native method has made, and those of its arguments. */
function* localSlots(jvm: Jvm): Generator<bigint[], void> {
  const { vm, processor, callers } = jvm;
  const sp = vm.target.threadRegister('sp') ?? 0n;
  const thread = threadWithStack(vm, sp);
  if (thread === undefined) return;
  yield [...slotsInBlocks(vm, vm.pointer(thread, 'JavaThread::_active_handles'))];
  let count = 0;
  for (const one of recordedFrames(vm, processor, callers, thread)) {
    if (++count > MAX_FRAMES) return;
    if (!isEntryReturn(vm, one.frame.pc)) {
      yield attempt(() => argumentSlots(jvm, one)) ?? [];
      continue;
    }
    // While native code calls Java, the call's wrapper keeps its references.
    const wrapper = one.frame.read(one.frame.register('fp') + vm.frames.entry.callWrapper);
    yield [...slotsInBlocks(vm, one.frame.read(wrapper + vm.layout.jni.blocksInCallWrapper))];
  }
}

/** Each `PushLocalFrame` begins a chain of blocks, which ends with the first that is not full. */
function* slotsInBlocks(vm: Vm, innermost: bigint): Generator<bigint, void> {
  const size = vm.constant('JNIHandleBlock::block_size_in_oops');
  let count = 0;
  for (let first = innermost; first !== 0n && count < MAX_BLOCKS;) {
    for (let block = first; block !== 0n && count++ < MAX_BLOCKS;) {
      const used = Math.min(vm.int(block, 'JNIHandleBlock::_top'), size);
      for (let index = 0; index < used; index++) yield element(vm.address(block, 'JNIHandleBlock::_handles'), index);
      block = used === size ? vm.pointer(block, 'JNIHandleBlock::_next') : 0n;
    }
    first = vm.target.readPointer(vm.address(first, 'JNIHandleBlock::_next') + vm.layout.jni.outerChainAfterNext);
  }
}

/** A static method gets a reference to its class too. */
function argumentSlots({ vm, processor }: Jvm, { frame, blob }: BlobFrame): bigint[] {
  if (blob.name === vm.layout.blobs.nativeWrapper) {
    const { method } = new NMethod(vm, blob);
    const descriptors = method.parameters().map(({ descriptor }) => descriptor);
    return processor.wrapperHandles(frame.sp, blob.frameSize, descriptors, method.isStatic);
  }
  if (!isInterpreter(vm, blob)) return [];
  const fp = frame.register('fp');
  const method = Method.at(vm, frame.read(fp + vm.frames.interpreted.method));
  if (!method.isNative) return [];
  const references = method.parameters().filter(({ descriptor }) => !isPrimitive(descriptor));
  const slots = references.map(({ slot }) => firstLocal(frame) - BigInt(slot) * WORD);
  return method.isStatic ? [...slots, fp + vm.frames.interpreted.nativeClass] : slots;
}
