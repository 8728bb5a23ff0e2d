/** Lists the goroutines that no thread is running, and tells which one each thread runs. */
import {
  attempt,
  ensure,
  type LogicalThread,
  type Searching,
  type Target,
  type Thread,
  type ThreadStatus,
} from '../../api';
import type { GoProcess } from './detect';
import type { Image } from './image';
import { stringAt } from './reading';
import type { Goroutine, Machine } from './versions';

/** By a goroutine's status. The others are those of one that has ended, or has yet to be made. */
const STATES: Record<number, string | undefined> = {
  1: 'runnable',
  2: 'running',
  3: 'syscall',
  4: 'waiting',
  8: 'copystack',
  9: 'preempted',
  10: 'leaked',
};
const WAITING = 4;
/** Added to the status while the collector scans the stack. */
const SCANNED = 0x1000;

/** Goroutines of the runtime that run the user's code, by the function that they start in. */
const STARTS: Record<string, string | undefined> = {
  'runtime.main': 'main.main',
  'runtime.goexit': 'called from C',
  'runtime.corostart': 'iterator',
  'runtime.runfinq': 'finalizers',
  'runtime.runFinalizers': 'finalizers',
  'runtime.runCleanups': 'cleanups',
};
const IDLE = ['finalizer wait', 'cleanup wait'];

/** So many records take about a millisecond to read. */
const PER_SLICE = 100;
const MAX_GOROUTINES = 2n ** 28n;
const MAX_MACHINES = 100_000;
/** The link between threads lies this far after `current` at most. Minor releases move it. */
const MAX_LINK_DISTANCE = 256n;

export function* goroutines(go: GoProcess): Generator<LogicalThread | Searching, void> {
  for (const image of go.images) {
    const { target, processor } = image;
    const list = image.global('runtime.allgadd', (address) => isListOfGoroutines(image, address));
    const [items, count] = list === undefined ? [0n, 0n] : [target.readPointer(list), target.readU64(list + 8n)];
    ensure(count < MAX_GOROUTINES);
    let passedOver = 0;
    for (let index = 0n; index < count; index++) {
      const goroutine = image.layout.goroutine.at(target, target.readPointer(items + 8n * index));
      const name = statusOf(goroutine) in STATES && goroutine.machine === 0n ? nameOf(image, goroutine) : undefined;
      if (name === undefined) {
        if (++passedOver % PER_SLICE === 0) yield 'searching';
        continue;
      }
      yield {
        // A record is used again for a later goroutine.
        key: `${goroutine.address} ${goroutine.id}`,
        name,
        status: () => ({ state: stateOf(image, goroutine) }),
        registers: () => processor.savedRegisters(image.goroutineAt(goroutine.address)),
      };
    }
  }
}

export function threadStatus(go: GoProcess, target: Target, { osId }: Thread): ThreadStatus | undefined {
  const running = target.cached(
    threadStatus,
    () => new Map(go.images.flatMap((one) => attempt(() => namesByThread(one)) ?? [])),
  );
  const name = running.get(osId);
  return name === undefined ? undefined : { name };
}

function isListOfGoroutines(image: Image, address: bigint): boolean {
  const { target } = image;
  const [length, capacity] = [target.readU64(address + 8n), target.readU64(address + 16n)];
  ensure(length > 0n && length <= capacity && capacity < MAX_GOROUTINES);
  return !!image.goroutineAt(target.readPointer(target.readPointer(address)));
}

const statusOf = ({ status }: Goroutine): number => status & ~SCANNED;

/** `undefined` for one of the runtime's own, which its traces leave out too. */
function nameOf(image: Image, goroutine: Goroutine): string | undefined {
  const start = image.functions.at(goroutine.startPc);
  const name = (start?.wrapped ?? start)?.name ?? '';
  const isUsers = !name.startsWith('runtime.') || (name in STARTS && !IDLE.includes(stateOf(image, goroutine) ?? ''));
  return isUsers ? `goroutine ${goroutine.id} ${STARTS[name] ?? name}`.trim() : undefined;
}

/** In the words of Go's own traces. */
function stateOf(image: Image, goroutine: Goroutine): string | undefined {
  const { target } = image;
  const status = statusOf(goroutine);
  if (status !== WAITING) return STATES[status];
  const isTable = (address: bigint): boolean =>
    target.readU64(address + 8n) === 0n && stringAt(target, address + 16n) === 'GC assist marking';
  const reasons = image.global('runtime.goroutineheader', isTable);
  return (reasons && attempt(() => stringAt(target, reasons + 16n * BigInt(goroutine.waitReason)))) || STATES[status];
}

function namesByThread(image: Image): [number, string][] {
  return [...machines(image)].flatMap(({ osId, current }): [number, string][] => {
    const goroutine = current === 0n ? undefined : image.goroutineAt(current);
    const name = goroutine && statusOf(goroutine) in STATES ? nameOf(image, goroutine) : undefined;
    return name === undefined ? [] : [[Number(osId), name]];
  });
}

function* machines(image: Image): Generator<Machine, void> {
  const { target, layout } = image;
  const isHead = (address: bigint): boolean => !!image.machineAt(target.readPointer(address));
  const head = image.global('runtime.mcommoninit', isHead);
  if (head === undefined) return;
  const first = target.readPointer(head);
  // The link is the first field that leads to another thread.
  const start = layout.machine.offsetOf(target, 'current');
  let link = start;
  while (link < start + MAX_LINK_DISTANCE && !attempt(() => isHead(first + link))) link += 8n;
  const isAlone = link === start + MAX_LINK_DISTANCE;
  const seen = new Set<bigint>();
  for (let next = first; next !== 0n; next = isAlone ? 0n : target.readPointer(next + link)) {
    ensure(!seen.has(next) && seen.add(next).size < MAX_MACHINES);
    yield image.machineAt(next);
  }
}
