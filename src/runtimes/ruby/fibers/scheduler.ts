/** Suspended fibers, as logical threads. Each has a native stack, so gdb unwinds it as it does a real thread's. */
import { attempt, type LogicalThread, type Searching } from '../../../api';
import type { Ruby } from '../ruby';
import { Calls } from '../stack/calls';
import { rubyThreads } from '../stack/threads';
import { COMMON } from '../versions';
import { fiberName, isRootFiber, isSuspended } from './fiber';
import { allFibers } from './search';

/** The contexts of the fibers that have been listed at this stop. */
export function listedFibers({ target }: Ruby): Set<bigint> {
  return target.cached('ruby listed fibers', () => new Set<bigint>());
}

export function* suspendedFibers(ruby: Ruby): Generator<LogicalThread | Searching, void> {
  const seen = new Set<bigint>();
  for (const fiber of allFibers(ruby)) {
    if (fiber === 'searching') yield fiber;
    else if (!seen.has(fiber) && attempt(() => isSuspended(ruby, fiber))) yield describe(ruby, fiber);
    if (fiber !== 'searching') seen.add(fiber);
  }
}

function describe(ruby: Ruby, fiber: bigint): LogicalThread {
  const { target, layout, processor } = ruby;
  const { context } = layout.fiber.at(target, fiber);
  listedFibers(ruby).add(context);
  return {
    key: fiber,
    name: isRootFiber(ruby, fiber) ? rootName(ruby, context) : fiberName(ruby, fiber),
    status() {
      const { resumed } = layout.fiber.at(target, fiber);
      return { state: resumed === 0n ? placeOf(ruby, context) : `has resumed ${fiberName(ruby, resumed)}` };
    },
    registers() {
      listedFibers(ruby).add(context);
      return processor.fiberRegisters(target, layout.fiber.at(target, fiber).savedSp);
    },
  };
}

function rootName(ruby: Ruby, context: bigint): string {
  const { thread } = COMMON.context.at(ruby.target, context);
  const osId = rubyThreads(ruby).find(({ address }) => address === thread)?.osId;
  return osId === undefined ? 'Root fiber' : `Root fiber of ${osId}`;
}

/** Fibers have no names, so the place tells them apart. */
function placeOf(ruby: Ruby, context: bigint): string {
  const source = attempt(() => new Calls(ruby, context).rest().next().value?.source);
  return source ? `suspended at ${source.path.replace(/^.*\//, '')}:${source.line}` : 'suspended';
}
