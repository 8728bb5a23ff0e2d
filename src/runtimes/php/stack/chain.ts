/** Reads the chain of calls, as `debug_backtrace()` does. */
import { ensure, untilDamaged } from '../../../api';
import type { Php } from '../detect';
import { Call, CALL, FUNCTION, FUNCTION_KIND, TYPE, ZendFunction, ZendObject } from '../structs';

/** One link of the chain. */
export interface Link {
  address: bigint;
  function: bigint;
  /** A `marker` stands for no call of the script's: the bottom of a fiber, say, or the way to a `__call`. */
  kind: 'user' | 'internal' | 'marker';
  /** True if a run of the interpreter's loop began with it. */
  beginsRun: boolean;
  /** True for a generator that waits in `yield from`, and for the marker that stands for all of those. */
  isDelegating?: boolean;
}

export function linkAt({ target }: Php, address: bigint): Link {
  const { function: own, flags } = Call.at(target, address);
  ensure(address % 8n === 0n);
  if (own === 0n) return { address, function: own, kind: 'marker', beginsRun: false };
  const record = ZendFunction.at(target, own);
  ensure(Object.values(FUNCTION_KIND).includes(record.kind));
  if (record.kind === FUNCTION_KIND.internal)
    return { address, function: own, kind: record.name === 0n ? 'marker' : 'internal', beginsRun: false };
  const kind = record.flags & FUNCTION.trampoline ? 'marker' : 'user';
  return { address, function: own, kind, beginsRun: (flags & CALL.top) !== 0 };
}

function* linksFrom(php: Php, first: bigint): Generator<Link, void> {
  const { target, classes } = php;
  for (const { address, self, flags } of Call.list(target, first, 'previous')) {
    const link = linkAt(php, address);
    const hasObject = link.function === 0n && (flags & CALL.selfType) === TYPE.object;
    if (hasObject && ZendObject.at(target, self).class === classes.generator)
      yield* [link, ...delegating(php, self)].map((one) => ({ ...one, beginsRun: false, isDelegating: true }));
    else yield link;
  }
}

/** The generators that yield from the running one, innermost first. `outermost` is the one that was resumed. */
function delegating(php: Php, outermost: bigint): Link[] {
  const generators = [...php.layout.generator.list(php.target, outermost, 'delegate')];
  return generators
    .slice(0, -1)
    .filter(({ call }) => call !== 0n)
    .map(({ call }) => linkAt(php, call))
    .reverse();
}

/** The links that have not been shown yet. They are read only as far as somebody looks. */
export class Chain {
  private readonly source: Iterator<Link | 'damaged', void>;
  private readonly ahead: (Link | 'damaged')[] = [];

  constructor(php: Php, first: bigint) {
    this.source = untilDamaged(() => linksFrom(php, first), 'damaged' as const);
  }

  peek(index = 0): Link | 'damaged' | undefined {
    while (this.ahead.length <= index) {
      const { value } = this.source.next();
      if (!value) break;
      this.ahead.push(value);
    }
    return this.ahead[index];
  }

  link(index = 0): Link | undefined {
    const found = this.peek(index);
    return found === 'damaged' ? undefined : found;
  }

  take(): Link | 'damaged' | undefined {
    this.peek();
    return this.ahead.shift();
  }

  /** How many links come before the one at an address, if it is among the next `limit`. */
  indexOf(address: bigint, limit: number): number | undefined {
    for (let index = 0, link; index < limit && (link = this.link(index)); index++)
      if (link.address === address) return index;
    return undefined;
  }
}
