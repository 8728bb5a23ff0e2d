// Shows the coroutines that await the running one. It works for any task type whose promise keeps its continuation,
// built by g++ or Clang. Their lines and variables need -O0 and x86-64.
import { asyncRows, attempt, defineFrameFilter, ensure, isNative, nativeVariable } from 'framewright';
import type { AsyncCaller, Declaration, Frame, NativeFunction, Target, Value } from 'framewright';

interface Options {
  /** The promise's member that holds the awaiter's `std::coroutine_handle`. The default is `continuation`. */
  continuation?: string;
}

/** A coroutine's state on the heap. It begins with the addresses of its resume and destroy functions. */
interface Coroutine {
  address: bigint;
  code: NativeFunction;
  promise: Value;
}

// What g++ and Clang call things.
const PROMISE = /^(_Coro_promise|__promise)$/;
const NO_OP = /__dummy_resume_destroy|NoopCoro/;
const COMPILERS_OWN = /^(_Coro_|__|D\.|(Aw\d+|T\d+|Is|Fs)$)/;

const find = (code: NativeFunction | undefined, name: RegExp): Declaration | undefined =>
  code?.variables.find((variable) => name.test(variable.name));

const offsetOfPromise = ({ offset }: Declaration, target: Target): bigint => BigInt(offset ?? 2 * target.pointerSize);

function coroutineAt(address: bigint, target: Target): Coroutine | undefined {
  const code = target.functionAt(target.readPointer(address));
  const promise = find(code, PROMISE);
  return code && promise && { address, code, promise: promise.valueAt(address + offsetOfPromise(promise, target)) };
}

/** The address of the coroutine that awaits this one, or 0. A handle is just that address. */
function awaiterOf({ promise }: Coroutine, target: Target, { continuation = 'continuation' }: Options): bigint {
  const handle = promise.fieldNames().includes(continuation) ? promise.field(continuation).address : undefined;
  return handle ? target.readPointer(handle) : 0n;
}

/** Where a coroutine is suspended. It keeps only the number of its co_await, so we look for the code that stores that. */
function suspensionPoint({ address, code }: Coroutine, target: Target): bigint | undefined {
  if (target.architecture !== 'x86-64' || find(code, PROMISE)?.offset === undefined) return undefined;
  const own = find(code, /^_Coro_resume_index$/);
  const index = own?.offset
    ? own.valueAt(address + BigInt(own.offset))
    : find(code, /^__coro_frame$/)
        ?.valueAt(address)
        .field('__coro_index');
  if (!index?.address) return undefined;

  // movb or movw $INDEX, OFFSET(%register)
  const hex = (from: bigint, length: number): string => Buffer.from(target.readMemory(from, length)).toString('hex');
  const offset = Buffer.from(Uint32Array.of(Number(index.address - address)).buffer).toString('hex');
  const operand = index.address - address < 128n ? `4[0-7]${offset.slice(0, 2)}` : `8[0-7]${offset}`;
  const store = new RegExp((index.size() === 2 ? '66c7' : 'c6') + operand + hex(index.address, index.size()), 'g');
  const matches = [...hex(code.start, Number(code.end - code.start)).matchAll(store)];
  const [first, other] = matches.filter((match) => match.index % 2 === 0);
  // g++ gives the line of the co_await only to the instruction after the store.
  return first && !other ? code.start + BigInt((first.index + first[0].length) / 2) : undefined;
}

function rowOf(coroutine: Coroutine, target: Target): AsyncCaller {
  const { address, code } = coroutine;
  const row = { key: address, name: code.name, language: 'c++' };
  const pc = suspensionPoint(coroutine, target);
  const source = pc ? target.sourceAt(pc) : undefined;
  if (!pc || !source) return row;
  // A variable that is declared on this line or later has no value yet.
  const declared = (target.functionAt(pc)?.variables ?? []).toSorted((a, b) => a.line - b.line);
  const variables = declared.flatMap(({ name, line, offset, valueAt }) =>
    offset && line < source.line && !COMPILERS_OWN.test(name)
      ? { name, read: () => valueAt(address + BigInt(offset)) }
      : [],
  );
  return { ...row, source, variables: () => variables.map(({ name, read }) => nativeVariable(name, read)) };
}

/** asyncRows ends the chain with a label if this meets damaged memory, or if a key comes twice. */
function* callersFrom(first: bigint, target: Target, options: Options): Generator<AsyncCaller, void> {
  for (let address = first; address;) {
    const resume = target.readPointer(address);
    const symbol = target.symbolAt(resume);
    if (NO_OP.test(symbol?.name ?? '')) return;
    const coroutine = coroutineAt(address, target);
    // Without debug information, a coroutine has a name, but no promise to follow.
    if (!coroutine && symbol?.start === resume && /\.(actor|resume)\]?$/.test(symbol.name))
      return void (yield { key: address, name: symbol.name });
    ensure(coroutine?.code.start === resume);
    yield rowOf(coroutine, target);
    address = awaiterOf(coroutine, target, options);
  }
}

/** `undefined` if the frame's coroutine has finished, or if the optimiser has lost track of it. */
function runningIn(frame: Frame, code: NativeFunction, promise: Declaration, target: Target): Coroutine | undefined {
  const address = target.localsOf(frame)[promise.name]?.address;
  const coroutine = address ? coroutineAt(address - offsetOfPromise(promise, target), target) : undefined;
  return coroutine?.code.start === code.start ? coroutine : undefined;
}

export default defineFrameFilter<Options>({
  name: 'coroutines',
  *filter(frames, target, options) {
    let hasCallers = false;
    for (const frame of frames) {
      const isOwn = isNative(frame) && frame.kind === 'normal' && frame.source;
      const code = isOwn ? target.functionAt(frame.level === 0 ? frame.pc : frame.pc - 1n) : undefined;
      const promise = find(code, PROMISE);
      const row = code && promise ? { ...frame, name: code.name } : frame;
      yield row;
      // Coroutines further out have handed over, and are on the stack only because g++ makes no tail calls at -O0.
      if (!code || !promise || hasCallers) continue;
      const running = attempt(() => runningIn(frame, code, promise, target));
      const awaiter = running && awaiterOf(running, target, options);
      if (awaiter) yield* asyncRows(row, () => callersFrom(awaiter, target, options));
      hasCallers = !!awaiter;
    }
  },
});
