/** Finds the fibers of a process. Ruby has no list of them for its own use, but does have two that will serve. */
import { attempt, ensure, type Searching } from '../../../api';
import { element } from '../../arrays';
import type { Ruby } from '../ruby';
import { findVariable, mayBePointer } from '../module-data';
import { rubyThreads } from '../stack/threads';
import { objectAt, TYPE } from '../values/objects';
import { COMMON } from '../versions';
import { resumersOf } from './fiber';

const PAGE = 4096n;
/** How many fibers or stacks are read in one slice of the search. */
const SLICE = 4;
/** The functions that start a fiber have its address within this many words of its stack's start. */
const START_WORDS = 96;
const MAX_STACKS_IN_BLOCK = 1n << 20n;

/** Each has been started, and may be running. One may come twice. */
export function* allFibers(ruby: Ruby): Generator<bigint | Searching, void> {
  for (const { context } of rubyThreads(ruby)) yield* resumersOf(ruby, context);
  let count = 0;
  for (const fiber of ruby.layout.fibersIn === 'jit list' ? inJitList(ruby) : inStackPool(ruby)) {
    if (fiber !== undefined) yield fiber;
    if (++count % SLICE === 0) yield 'searching';
  }
}

/** The list has the newest first, and any fiber leads into it. */
function* inJitList(ruby: Ruby): Generator<bigint | undefined, void> {
  const { target, layout } = ruby;
  const [main] = rubyThreads(ruby);
  if (!main) return;
  const start = layout.fiber.at(target, COMMON.context.at(target, main.context).fiber).jitLink;
  for (const direction of ['next', 'previous'] as const) {
    for (const { context } of COMMON.jitLink.list(target, start, direction)) {
      const { fiber, stack } = COMMON.context.at(target, context);
      // A continuation has a copy of its fiber's context.
      yield stack !== 0n && layout.fiber.at(target, fiber).context === context ? fiber : undefined;
    }
  }
}

/** Every fiber but a root one has a stack from the pool, with the VM's stack at its upper end. */
function* inStackPool(ruby: Ruby): Generator<bigint | undefined, void> {
  const { target, found } = ruby;
  found.fiberPool ??= target.cached('ruby fiber pool', () => findPool(ruby));
  if (found.fiberPool === undefined) return;
  const { blocks, used, vmStackSize } = COMMON.fiberPool.at(target, found.fiberPool);
  let left = used;
  for (const { base, stride, count } of COMMON.fiberPoolBlock.list(target, blocks, 'next')) {
    ensure(count < MAX_STACKS_IN_BLOCK);
    // The last stack is the first to be used.
    for (let index = count; index > 0n && left > 0n; index--) {
      const fiber = attempt(() => ownerOfStack(ruby, base + index * stride - vmStackSize));
      if (fiber !== undefined) left--;
      yield fiber;
    }
  }
}

function findPool({ target, module }: Ruby): bigint | undefined {
  return findVariable(target, module, {
    name: 'shared_fiber_pool',
    near: 'rb_cComplex',
    fits(address) {
      const { blocks, stackSize } = COMMON.fiberPool.at(target, address);
      if (!mayBePointer(blocks) || stackSize === 0n || stackSize % PAGE !== 0n || stackSize >= 1n << 32n) return false;
      const block = COMMON.fiberPoolBlock.at(target, blocks);
      return block.pool === address && block.stackSize === stackSize;
    },
  });
}

/** A stack keeps the words of its last fiber, so that fiber must still have the stack, and its object must be alive. */
function ownerOfStack(ruby: Ruby, vmStack: bigint): bigint | undefined {
  const { target, layout } = ruby;
  const isOwner = (fiber: bigint): boolean => {
    const { context, self } = layout.fiber.at(target, fiber);
    if (COMMON.context.at(target, context).stack !== vmStack) return false;
    const object = objectAt(ruby, self);
    return object.type === TYPE.data && COMMON.data.at(target, object.address).pointer === fiber;
  };
  for (let index = 1; index <= START_WORDS; index++) {
    const word = target.readPointer(element(vmStack, -index));
    if (mayBePointer(word) && attempt(() => isOwner(word))) return word;
  }
  return undefined;
}
