/** Ruby's threads, in all of its Ractors. */
import { attempt, ensure, untilDamaged, type Thread, type ThreadStatus } from '../../../api';
import type { Ruby } from '../ruby';
import { fiberName, isRootFiber } from '../fibers/fiber';
import { textOf } from '../values/objects';
import { COMMON } from '../versions';

export interface RubyThread {
  address: bigint;
  /** That of its running fiber. */
  context: bigint;
  /** Absent while no native thread runs it, as under M:N scheduling. */
  osId?: number;
}

/** No offset in a Ractor is larger. */
const MAX_RACTOR_SIZE = 4096n;

/** The main thread comes first. Where a list is damaged, the threads after that are left out. */
export function rubyThreads(ruby: Ruby): RubyThread[] {
  return ruby.target.cached('ruby threads', () => {
    const addresses = new Set(untilDamaged(() => threadAddresses(ruby), undefined));
    return [...addresses].flatMap((address) => (address && attempt(() => readThread(ruby, address))) || []);
  });
}

export function threadOf(ruby: Ruby, { osId }: Thread): RubyThread | undefined {
  const { target } = ruby;
  const byId = target.cached('ruby thread ids', () => new Map(rubyThreads(ruby).map((one) => [one.osId, one])));
  // After a fork, some versions keep the parent's number for the thread that has become the main one.
  return byId.get(osId) ?? (osId === target.pid ? rubyThreads(ruby)[0] : undefined);
}

export function statusOfThread(ruby: Ruby, thread: Thread): ThreadStatus | undefined {
  const { target, layout } = ruby;
  const own = threadOf(ruby, thread);
  if (!own) return undefined;
  const names = layout.threadName.map((offset) =>
    attempt(() => textOf(ruby, target.readPointer(own.address + BigInt(offset)))),
  );
  const state = attempt(() => {
    const { fiber } = COMMON.context.at(target, own.context);
    return isRootFiber(ruby, fiber) ? undefined : `runs ${fiberName(ruby, fiber)}`;
  });
  return { name: names.find(Boolean), state };
}

/** The places of the lists in a Ractor change with patch releases. The main Ractor and its main thread, first in theirs, give them away. */
function* threadAddresses(ruby: Ruby): Generator<bigint, void> {
  const { target, vmVariable } = ruby;
  const vm = target.readPointer(vmVariable);
  if (vm === 0n) return;
  const { ractors, mainRactor, mainThread } = COMMON.vm.at(target, vm);
  yield mainThread;
  const link = COMMON.link.at(target, ractors).next - mainRactor;
  const head = COMMON.link.at(target, mainThread).previous - mainRactor;
  ensure([link, head].every((offset) => offset > 0n && offset < MAX_RACTOR_SIZE));
  for (const node of nodesOf(ruby, ractors)) yield* nodesOf(ruby, node - link + head);
}

function* nodesOf({ target }: Ruby, head: bigint): Generator<bigint, void> {
  for (const { address } of COMMON.link.list(target, target.readPointer(head), 'next')) {
    if (address === head) return;
    yield address;
  }
}

function readThread({ target, layout }: Ruby, address: bigint): RubyThread {
  const { context, native } = layout.thread.at(target, address);
  ensure(COMMON.context.at(target, context).thread === address);
  const holder = layout.threadId.in === 'thread' ? address : native;
  return { address, context, osId: holder ? target.readI32(holder + BigInt(layout.threadId.offset)) : undefined };
}
