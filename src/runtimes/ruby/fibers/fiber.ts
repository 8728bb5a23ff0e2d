/** One fiber. Each thread has a root fiber, which runs on the thread's own stack. */
import { ensure } from '../../../api';
import type { Ruby } from '../ruby';
import { addressText } from '../values/repr';
import { COMMON } from '../versions';

const STATUS_MASK = 3;
const SUSPENDED = 2;

export function isSuspended({ target, layout }: Ruby, fiber: bigint): boolean {
  const { context, status } = layout.fiber.at(target, fiber);
  return COMMON.context.at(target, context).fiber === fiber && (status & STATUS_MASK) === SUSPENDED;
}

export function isRootFiber({ target, layout }: Ruby, fiber: bigint): boolean {
  return layout.fiber.at(target, fiber).block === 0n;
}

/** As `inspect` begins. */
export function fiberName(ruby: Ruby, fiber: bigint): string {
  return isRootFiber(ruby, fiber)
    ? 'the root fiber'
    : `#<Fiber:${addressText(ruby.layout.fiber.at(ruby.target, fiber).self)}>`;
}

/** The fiber that resumed the one with this context, the one that resumed that, and so on. */
export function* resumersOf(ruby: Ruby, context: bigint): Generator<bigint, void> {
  const { target, layout } = ruby;
  const seen = new Set<bigint>();
  for (let { fiber } = COMMON.context.at(target, context); ;) {
    const { resumer } = layout.fiber.at(target, fiber);
    // The two links are set and cleared one after the other.
    if (resumer === 0n || layout.fiber.at(target, resumer).resumed !== fiber) return;
    ensure(!seen.has(resumer));
    seen.add(resumer);
    yield (fiber = resumer);
  }
}
