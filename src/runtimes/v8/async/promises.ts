/** Follows a promise to the calls that wait for it, by the same links as the `at async` lines of `Error().stack`. */
import { ensure } from '../../../api';
import { builtinOf } from '../heap/functions';
import { isSmi, type Heap, type Tagged } from '../heap/heap';

/** A suspended call, or a remark on the way to one. */
export type Waiter = { generator: Tagged } | { key: unknown; label: string };

interface Link {
  waiter?: Waiter;
  /** The promise that waits in turn. It is read after the waiter is shown, since it may be damaged. */
  next: () => Tagged | undefined;
}

const AWAITS = /^Async(?:FunctionAwait|GeneratorAwait|GeneratorYieldWithAwait)ResolveClosure$/;
const COMBINATORS: Record<string, string | undefined> = {
  PromiseAllResolveElementClosure: 'Promise.all',
  PromiseAllSettledResolveElementClosure: 'Promise.allSettled',
  PromiseAnyRejectElementClosure: 'Promise.any',
};
/** A chain of `then` gives no rows, so the user's page does not bound it. A queue that is built of them can be very long. */
const MAX_PASSED = 1000;
const MAX_COUNTED = 100;

/** Innermost first. A cycle that has waiters repeats them without end. */
export function* waitersOf(heap: Heap, first: Tagged | undefined): Generator<Waiter, void, void> {
  const { promise: fields, reaction } = heap.layout;
  const passed = new Set<Tagged>();
  const end = (label: string): Waiter => ({ key: label, label });
  for (let promise = first; promise !== undefined;) {
    if (passed.has(promise)) return yield end('The chain of promises is cyclic, and ends here');
    if (passed.add(promise).size > MAX_PASSED)
      return yield end(`The chain goes on through over ${MAX_PASSED} promises, and is not followed`);
    ensure(heap.kindOf(promise) === 'promise');
    if ((heap.smi(promise, fields.flags) & fields.statusMask) !== fields.pending) return;

    const reactions: Tagged[] = [];
    for (
      let one = heap.field(promise, fields.reactions);
      !isSmi(one) && reactions.length <= MAX_COUNTED;
      one = heap.field(one, reaction.next)
    ) {
      ensure(heap.kindOf(one) === 'reaction' && !reactions.includes(one));
      reactions.push(one);
    }
    const [only, other] = reactions;
    if (only === undefined) return;
    if (other !== undefined) {
      const count = reactions.length > MAX_COUNTED ? `over ${MAX_COUNTED}` : reactions.length;
      return yield end(`Awaited in ${count} places, so the chain is not followed`);
    }

    const { waiter, next } = follow(heap, only);
    if (waiter) {
      passed.clear();
      yield waiter;
    }
    promise = next();
  }
}

function follow(heap: Heap, reaction: Tagged): Link {
  const { reaction: fields, handlerContext, object } = heap.layout;
  const [onFulfilled, onRejected] = [heap.field(reaction, fields.onFulfilled), heap.field(reaction, fields.onRejected)];
  ensure([onFulfilled, onRejected].every((handler) => heap.typeOf(handler) !== undefined));
  const builtin = builtinOf(heap, onFulfilled) ?? '';
  if (AWAITS.test(builtin)) {
    const generator = generatorOf(heap, onFulfilled);
    ensure(heap.smi(generator, heap.layout.generator.state) >= 0);
    return { waiter: { generator }, next: () => promiseOf(heap, generator) };
  }

  for (const handler of [onFulfilled, onRejected]) {
    const combinator = COMBINATORS[builtinOf(heap, handler) ?? ''];
    if (!combinator) continue;
    // The handler keeps its element's number, from 1, in place of a hash.
    const label = `Awaited through ${combinator} (index ${heap.smi(handler, object.properties) - 1})`;
    return {
      waiter: { key: handler, label },
      next: () => promiseIn(heap, captured(heap, handler, handlerContext.capability)),
    };
  }

  // A promise's own `resolve` is the handler in `Promise.race`, and where one promise is resolved with another.
  const resolves = builtin === 'PromiseCapabilityDefaultResolve';
  return {
    next: () =>
      promiseIn(
        heap,
        resolves ? captured(heap, onFulfilled, handlerContext.promise) : heap.field(reaction, fields.derived),
      ),
  };
}

function captured(heap: Heap, handler: Tagged, index: number): Tagged {
  return heap.element(heap.field(handler, heap.layout.function.context), index);
}

/** The call that one of V8's handlers for `await` resumes. */
export function generatorOf(heap: Heap, handler: Tagged): Tagged {
  const generator = captured(heap, handler, heap.layout.context.extension);
  const kind = heap.kindOf(generator);
  ensure(kind === 'asyncFunction' || kind === 'asyncGenerator');
  return generator;
}

/** The promise that an async function has returned, or that of the `next` which an async generator is answering. */
export function promiseOf(heap: Heap, generator: Tagged): Tagged | undefined {
  const { generator: fields, request } = heap.layout;
  if (heap.kindOf(generator) === 'asyncFunction') return heap.field(generator, fields.promise);
  const first = heap.field(generator, fields.queue);
  if (heap.is(first, 'oddball')) return undefined;
  ensure(heap.kindOf(first) === 'request');
  return heap.field(first, request.promise);
}

/** For a field that holds a promise, or one with its `resolve` and `reject`. Another library's promise gives `undefined`. */
export function promiseIn(heap: Heap, held: Tagged): Tagged | undefined {
  const value = heap.kindOf(held) === 'capability' ? heap.field(held, heap.layout.capability.promise) : held;
  ensure(heap.typeOf(value) !== undefined);
  return heap.kindOf(value) === 'promise' ? value : undefined;
}
