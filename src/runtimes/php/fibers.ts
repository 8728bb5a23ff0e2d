/** Fibers that are not running, as logical threads. Each has a native stack of its own, which gdb unwinds from its saved registers. */
import {
  attempt,
  ensure,
  type Frame,
  type LogicalThread,
  type Searching,
  type Thread,
  type ThreadStatus,
} from '../../api';
import { element, readBuffer } from '../arrays';
import type { Php } from './detect';
import { functionName } from './stack/calls';
import { linkAt } from './stack/chain';
import { Call, Context, CONTEXT_IS_SUSPENDED, ZendFunction, ZendObject } from './structs';

/** How many objects are looked at between two chances to give up the search. */
const OBJECTS_PER_STEP = 64;
const MAX_OBJECTS = 1 << 28;

/** A context that has resumed a fiber, and goes on when that suspends or ends. */
interface Resumer {
  context: bigint;
  /** Absent for the main script. */
  fiber?: bigint;
  resumed: bigint;
}

/** The innermost call of each logical thread whose registers were given out, by its stack pointer. */
const topsOf = new WeakMap<Php, Map<bigint, bigint>>();

export function* waitingFibers(php: Php): Generator<LogicalThread | Searching, void> {
  const { target, layout, globals } = php;
  // The main context's registers are first saved when a fiber starts.
  if (!attempt(() => Context.at(target, globals.mainContext).saved)) return;
  for (const { context, fiber, resumed } of resumers(php)) {
    const top = Call.at(target, layout.fiber.at(target, resumed).bottom).previous;
    yield threadOf(php, fiber, context, top, `waits for ${fiberId(php, resumed)}`);
  }
  for (const fiber of allFibers(php)) {
    if (fiber === 'searching') yield fiber;
    else yield* attempt(() => ifSuspended(php, fiber)) ?? [];
  }
}

/** Says which fiber a real thread is running. */
export function statusOfThread(php: Php, thread: Thread): ThreadStatus | undefined {
  const { target, globals } = php;
  return attempt(() => {
    const { fiber, bailout } = globals;
    if (fiber === 0n) return undefined;
    const sp = target.threadRegister('sp', thread) ?? 0n;
    const isOnItsStack = sp < bailout && target.mappings().some(({ start, end }) => start <= sp && bailout < end);
    return isOnItsStack ? { state: `runs ${fiberId(php, fiber)}` } : undefined;
  });
}

/** Where the chain of calls starts for the stack whose innermost frame is given. */
export function innermostCall(php: Php, { sp }: Frame): bigint {
  const isLogical = php.target.thread.osId === 0;
  return (isLogical ? topsOf.get(php)?.get(sp) : undefined) ?? php.globals.current;
}

/** A fiber's chain ends in a call of a nameless internal function that has no arguments, no flags and no class. */
export function isFiberBottom({ target }: Php, call: bigint): boolean {
  const { function: own, flags } = Call.at(target, call);
  return own !== 0n && flags === 0 && ZendFunction.at(target, own).name === 0n;
}

/** From that of the running fiber outward. */
function* resumers(php: Php): Generator<Resumer, void> {
  const { target, layout, globals } = php;
  const seen = new Set<bigint>();
  for (let resumed = globals.fiber; resumed !== 0n;) {
    const { resumer: context, bottom } = layout.fiber.at(target, resumed);
    // In the midst of a switch, one of these is missing.
    if (context === 0n || bottom === 0n || context === globals.currentContext) return;
    if (context === globals.mainContext) return void (yield { context, resumed });
    const fiber = context - layout.fiber.offsetOf(target, 'context');
    // An extension may have contexts of its own, which are no fibers.
    if (attempt(() => ZendObject.at(target, fiber).class) !== php.classes.fiber) return;
    ensure(!seen.has(fiber));
    seen.add(fiber);
    yield { context, fiber, resumed };
    resumed = fiber;
  }
}

/** PHP keeps no list of fibers, but one of all objects. */
function* allFibers({ target, globals, classes }: Php): Generator<bigint | Searching, void> {
  const { objects, objectCount } = globals;
  if (objects === 0n) return;
  ensure(objectCount < MAX_OBJECTS);
  for (let first = 1; first < objectCount; first += OBJECTS_PER_STEP) {
    const slots = readBuffer(target, element(objects, first), Math.min(OBJECTS_PER_STEP, objectCount - first) * 8);
    for (let at = 0; at < slots.length; at += 8) {
      const object = slots.readBigUInt64LE(at);
      // A free slot is odd.
      if (object % 2n === 0n && attempt(() => ZendObject.at(target, object).class) === classes.fiber) yield object;
    }
    if (first + OBJECTS_PER_STEP < objectCount) yield 'searching';
  }
}

function ifSuspended(php: Php, fiber: bigint): LogicalThread[] {
  const { target, layout, globals } = php;
  const { context, resumer, top } = layout.fiber.at(target, fiber);
  const isSuspended = resumer === 0n && Context.at(target, context).status === CONTEXT_IS_SUSPENDED;
  return isSuspended && fiber !== globals.fiber ? [threadOf(php, fiber, context, top, 'suspended')] : [];
}

function threadOf(php: Php, fiber: bigint | undefined, context: bigint, top: bigint, state: string): LogicalThread {
  const { target, processor } = php;
  const callback = fiber === undefined ? undefined : attempt(() => callbackName(php, fiber));
  return {
    key: context,
    name: fiber === undefined ? '{main}' : [fiberId(php, fiber), ...(callback ? [callback] : [])].join(' '),
    status: () => ({ state }),
    registers() {
      const registers = processor.fiberRegisters(target, Context.at(target, context).saved);
      ensure(processor.followsCall(target, registers.pc));
      topsOf.set(php, (topsOf.get(php) ?? new Map<bigint, bigint>()).set(registers.sp, top));
      return registers;
    },
  };
}

/** With the number that `spl_object_id` and `var_dump` give. */
function fiberId({ target }: Php, fiber: bigint): string {
  return `Fiber #${ZendObject.at(target, fiber).id}`;
}

/** The record of the fiber's first call lies right after its bottom. */
function callbackName(php: Php, fiber: bigint): string | undefined {
  const { target, layout } = php;
  const { bottom } = layout.fiber.at(target, fiber);
  const first = Call.at(target, bottom).variables;
  return Call.at(target, first).previous === bottom ? functionName(php, linkAt(php, first)) : undefined;
}
