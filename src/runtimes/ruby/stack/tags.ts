/**
 * A tag is a record on the native stack to which an exception can jump. Each run of the interpreter, `rb_vm_exec`, has
 * one, and so do `rb_protect`, `rb_ensure` and their like.
 */
import { attempt, ensure } from '../../../api';
import type { Ruby } from '../ruby';
import { COMMON } from '../versions';

const LOOP = 'rb_vm_exec';

/** The addresses of a context's tags, innermost first. */
export function* tagsOf({ target, processor }: Ruby, context: bigint): Generator<bigint, void> {
  for (let { tag } = COMMON.context.at(target, context); tag !== 0n;) {
    yield tag;
    const previous = target.readPointer(tag + BigInt(processor.tag.previous));
    ensure(previous === 0n || previous > tag);
    tag = previous;
  }
}

/** Whether a tag is that of a run of the interpreter. */
export function isLoopTag(ruby: Ruby, tag: bigint): boolean {
  const { target, layout, processor, found } = ruby;
  const resume = target.readPointer(tag + BigInt(processor.tag.resume));
  const known = found.loopTags.get(resume);
  if (known !== undefined) return known;

  const isNamed = target.symbol(LOOP) !== undefined;
  // The loop sets this field at once, and other functions leave it as they find it.
  if (!isNamed && target.readPointer(tag + BigInt(processor.tag.value)) !== layout.nil) return false;
  const isLoop = isNamed ? target.symbolAt(resume)?.name.startsWith(LOOP) === true : resumesInLoop(ruby, resume);
  found.loopTags.set(resume, isLoop);
  return isLoop;
}

/** Of the functions that the exported `rb_iseq_eval` calls, the loop alone has a tag. */
function resumesInLoop({ target, processor, module }: Ruby, resume: bigint): boolean {
  const caller = target.symbol('rb_iseq_eval');
  const callees = caller === undefined ? [] : processor.calleesOf(target, caller);
  return callees
    .filter((start) => start >= module.start && start < module.end)
    .some((start) => attempt(() => processor.resumesAt(target, start, resume)));
}
