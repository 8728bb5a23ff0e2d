/** The JavaScript calls that are in progress in a frame. */
import { attempt } from '../../../api';
import { bytecodePosition, bytecodesOf, sparkplugBytecodeOffset, unbias } from '../code/bytecodes';
import { isBytecodeHandler, isOptimised, type CodeMap } from '../code/code-map';
import { OptimisedCode } from '../code/optimised';
import type { Place } from '../code/place';
import { sharedOf } from '../heap/functions';
import type { Heap, Tagged } from '../heap/heap';
import { WORD } from '../versions';
import type { V8Frame } from './v8-frame';

const OPCODES_PER_WIDTH = 256;
/** It tells the interpreter's frames by their slots, in which optimised code may have left anything. */
const INTERPRETER = /^(?:BaselineOr)?Interpreter(?:EntryTrampoline|EnterAt)/;

/** The innermost first; all but the last are inlined. `inner` is the frame that this one has called, if that is V8's. */
export function callsIn(heap: Heap, codes: CodeMap, frame: V8Frame, inner: V8Frame | undefined): Place[] {
  const own = ownFunction(frame);
  const shared = own ?? attempt(() => enteredFunction(heap, frame));
  if (shared === undefined) return [];
  const found = own === undefined ? undefined : attempt(() => locate(heap, codes, frame, inner, own));
  return found ?? [{ shared, offset: undefined, exact: false }];
}

/** The function whose closure and arguments are in the frame's slots. */
export function ownFunction({ frameless, slots }: V8Frame): Tagged | undefined {
  return frameless ? undefined : slots.shared;
}

/** The function of compiled code whose frame is not built yet, or not any more. */
function enteredFunction(heap: Heap, { code, native, inCall }: V8Frame): Tagged | undefined {
  if (isOptimised(code)) return new OptimisedCode(heap, code).shared;
  if (code?.kind !== 'sparkplug' || inCall) return undefined;
  return sharedOf(heap, native.register(heap.processor.registers.function) ?? 0n);
}

function locate(
  heap: Heap,
  codes: CodeMap,
  { code, native, inCall, slots }: V8Frame,
  inner: V8Frame | undefined,
  shared: Tagged,
): Place[] | undefined {
  if (isOptimised(code)) return new OptimisedCode(heap, code).placesAt(native.pc, inCall);
  const { bytecodes, savedOffset } = slots;
  if (!bytecodes || !code) return undefined;
  const at = (offset: number, exact: boolean): Place[] => [
    { shared, offset: bytecodePosition(heap, bytecodes, offset), exact },
  ];
  if (code.kind === 'sparkplug') {
    return at(sparkplugBytecodeOffset(heap, code, bytecodes, inCall ? native.pc - 1n : native.pc), true);
  }
  // For profilers, V8 can give each function a copy of the interpreter's entry.
  const isInterpreted = code.kind === 'builtin' ? INTERPRETER.test(code.name) : code.kind === 'stub';
  if (!isInterpreted || savedOffset === undefined) return undefined;
  const saved = unbias(heap, savedOffset);
  if (!inner || !isBytecodeHandler(inner.code) || hasSavedOffset(heap, codes, inner)) return at(saved, inCall);
  const running = attempt(() => runningBytecode(heap, codes, inner, bytecodes));
  return at(running?.offset ?? saved, running?.exact ?? false);
}

/** A handler writes its offset into the frame only before calls that can see it. */
function hasSavedOffset(heap: Heap, codes: CodeMap, handler: V8Frame): boolean {
  if (!handler.inCall || handler.frameless) return false;
  const address = heap.processor.directCallTarget(heap.target, handler.native.pc);
  const callee = address === undefined ? undefined : codes.at(address);
  return callee?.kind !== 'builtin' || !callee.name.startsWith('RecordWrite');
}

/** The handler gets the offset in a register, which it may advance or reuse. */
function runningBytecode(
  heap: Heap,
  codes: CodeMap,
  { code, native }: V8Frame,
  array: Tagged,
): { offset: number; exact: boolean } | undefined {
  const { registers } = heap.processor;
  const held = unbias(heap, Number(native.register(registers.bytecodeOffset) ?? 0n));
  for (const { offset, opcode, width } of bytecodesOf(heap, array)) {
    if (offset > held) break;
    if (held !== offset && !(width && held === offset + 1)) continue;
    const slot = BigInt(width * OPCODES_PER_WIDTH + opcode) * WORD;
    const handler = attempt(() => heap.target.readPointer((native.register(registers.dispatchTable) ?? 0n) + slot));
    return { offset, exact: handler !== undefined && codes.at(handler)?.start === code?.start };
  }
  return undefined;
}
