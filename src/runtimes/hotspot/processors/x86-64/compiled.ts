/** Frames of a fixed size: those of compiled methods, and of the stubs that are built like them. */
import type { Target } from '../../../../api';
import type { Cursor } from '../../stack/cursor';
import { register, type Reading, type Way } from '../../stack/ways';
import { WORD } from '../../versions';
import type { Blob } from '../../vm/code-cache';
import { NMethod } from '../../vm/nmethod';
import type { Vm } from '../../vm/vm';
import { readEnter, readYield } from './continuations';
import { FP_FRAME, FP_PUSHED, isAtCall, ON_TOP, sized } from './frames';
import { codeAround, codeText, match } from './patterns';
import { ENTRY_BARRIER, ENTRY_BARRIER_STUB, EPILOGUES, FP_EDGES, returnPollStub, WORDS_PUSHED } from './sequences';

const MAX_PROLOGUE = 256n;
/** Within its body, compiled code pushes a few words for a few instructions. */
const MAX_WORDS_PUSHED = 4n;
const JUMP = { opcode: 0xe9, length: 5n };

export function readCompiled(frame: Cursor, blob: Blob): Reading {
  const { vm, pc, sp } = frame;
  const { frameSize } = blob;
  const code = new NMethod(vm, blob);
  const isWrapper = blob.name === vm.layout.blobs.nativeWrapper;
  if (frameSize === 0n) return { certain: ON_TOP };
  const role = code.continuationRole;
  if (role === 'enter') return pc < code.bodyEnd ? readEnter(frame, blob) : { certain: ON_TOP };
  if (role === 'yield') return readYield(frame, blob);
  if (isAtCall(frame)) {
    if (isWrapper) return { certain: FP_FRAME };
    // Java calls have a record. Calls of small helpers have none, and may have pushed their arguments.
    const isPlain = code.hasRecordAt(code.originalPc(pc, sp)) && !match(WORDS_PUSHED, codeAround(vm.target, pc));
    return isPlain ? { certain: sized(frameSize) } : readBody(frame, blob);
  }
  if (code.isBetweenMethods(pc) || (pc < code.bodyEnd && jumpsOut(vm, pc, blob))) return { certain: ON_TOP };
  const text = codeAround(vm.target, pc);
  const certain = inPrologue(frame, blob, code.entry);
  if (isWrapper) return { certain: certain ?? match(FP_EDGES, text) ?? FP_FRAME };
  const pollStub = vm.remember(returnPollStub, () =>
    returnPollStub(hex32(vm.address(0n, 'JavaThread::_saved_exception_pc'))),
  );
  return { ...readBody(frame, blob), certain: certain ?? match(EPILOGUES, text) ?? match(pollStub, text) };
}

export function readBody({ vm, pc }: Cursor, { frameSize }: Blob): Reading {
  const guesses: Way[] = [];
  for (let words = match(WORDS_PUSHED, codeAround(vm.target, pc)) ?? 0n; words <= MAX_WORDS_PUSHED; words++) {
    guesses.push(sized(frameSize + words * WORD));
  }
  return { guesses, analysable: true };
}

/** A prologue either pushes the frame pointer and then makes room, or makes room and then stores it. */
export function inPrologue({ vm, pc }: Cursor, { frameSize, end }: Blob, entry: bigint): Way | undefined {
  if (pc < entry || pc > entry + MAX_PROLOGUE) return undefined;
  if (pc === entry) return ON_TOP;
  const subtract = (bytes: bigint): string => `(?:4883ec${hex32(bytes).slice(0, 2)}|4881ec${hex32(bytes)})`;
  const shapes = `^((?:..)*?)(?:(55(?:488bec)?${subtract(frameSize - 2n * WORD)})|${subtract(frameSize - WORD)})`;
  const { hex, index } = codeText(vm.target, entry, end < entry + MAX_PROLOGUE ? end : entry + MAX_PROLOGUE, pc);
  const [whole, checks = '', pushes] = new RegExp(shapes).exec(hex) ?? [];
  if (whole === undefined) return undefined;
  if (index <= checks.length) return ON_TOP;
  if (index < whole.length) return FP_PUSHED;
  return index === whole.length && !pushes ? { ...sized(frameSize), fp: register('fp') } : undefined;
}

/** Once it has its frame, a method checks whether the collector has work to do on it. C2 calls for that from the method's end. */
export function isInEntryBarrier({ vm: { target }, pc }: Cursor): boolean {
  const text = codeAround(target, pc);
  const toJump = match(ENTRY_BARRIER_STUB, text);
  if (toJump === undefined) return match(ENTRY_BARRIER, text) !== undefined;
  return match(ENTRY_BARRIER, codeAround(target, destinationOf(target, pc + toJump))) === 'passed';
}

function destinationOf(target: Target, jump: bigint): bigint {
  return jump + JUMP.length + BigInt(target.readI32(jump + 1n));
}

/** Code jumps to another blob only once it has no frame. */
export function jumpsOut({ target }: Vm, pc: bigint, { start, end }: Blob): boolean {
  if (target.readU8(pc) !== JUMP.opcode) return false;
  const destination = destinationOf(target, pc);
  return destination < start || destination >= end;
}

function hex32(value: bigint): string {
  const bytes = Buffer.alloc(4);
  bytes.writeUInt32LE(Number(BigInt.asUintN(32, value)));
  return bytes.toString('hex');
}
