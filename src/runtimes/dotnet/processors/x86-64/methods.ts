/** Unwinds a method. On Linux too, .NET describes its prologue by the unwind codes of Windows, and its epilogues not at all. */
import { DamagedError, ensure, type PendingFrame, type Target } from '../../../../api';
import type { ManagedCode } from '../../code/code';
import { bytesAt } from '../../vm/vm';
import type { Return } from '../processor';

const REGISTERS = 'rax rcx rdx rbx rsp rbp rsi rdi r8 r9 r10 r11 r12 r13 r14 r15'.split(' ');

const PUSH = 0;
const ALLOCATE_LARGE = 1;
const ALLOCATE_SMALL = 2;
const SET_FRAME = 3;
const SAVE = 4;
const SAVE_FAR = 5;
const SAVE_VECTOR = 8;
const SAVE_VECTOR_FAR = 9;
const SET_FRAME_FAR = 11;
const VERSION = 1;
const IS_CHAINED = 0x20;

/** Six pops and a jump. */
const MAX_EPILOGUE = 24;

/** One step of a prologue. */
type Step = { kind: 'push'; register: number } | { kind: 'allocate' | 'frame'; size: number } | Save;
type Save = { kind: 'save'; register: number; size: number };

export function leaveMethod(target: Target, frame: PendingFrame, code: ManagedCode): Return {
  const steps = restOfEpilogue(target, frame.pc, code) ?? stepsDone(target, frame.pc, code);
  let { sp } = frame;
  // After a stackalloc only the frame pointer tells where the fixed part of the frame is.
  const framed = steps.find((step) => step.kind === 'frame');
  if (framed && 'size' in framed) {
    const fp = frame.register('rbp');
    ensure(fp !== undefined);
    sp = fp - BigInt(framed.size);
  }
  const bottom = sp;
  const registers: Return['registers'] = {};
  for (const step of steps) {
    if (step.kind === 'frame') sp = bottom;
    if (step.kind === 'allocate') sp += BigInt(step.size);
    if (step.kind === 'save') registers[nameOf(step.register)] = target.readPointer(bottom + BigInt(step.size));
    if (step.kind === 'push') registers[nameOf(step.register)] = target.readPointer((sp += 8n) - 8n);
  }
  return { sp: sp + 8n, pc: target.readPointer(sp), slot: sp, registers };
}

const nameOf = (register: number): string => REGISTERS[register] as string;

/** The steps of the prologue that lie before `pc`, last first. */
function stepsDone(target: Target, pc: bigint, { part }: ManagedCode): Step[] {
  const [flags = 0, , count = 0, frameInfo = 0] = target.readMemory(part.unwindData, 4);
  ensure((flags & 7) === VERSION && !(flags & IS_CHAINED));
  const codes = bytesAt(target, part.unwindData + 4n, count * 2);
  let at = 0;
  const take = (size: number): number => (
    ensure(at + size <= codes.length),
    codes.readUIntLE((at += size) - size, size)
  );
  const read = (operation: number, operand: number): Step | undefined => {
    switch (operation) {
      case PUSH:
        return { kind: 'push', register: operand };
      case ALLOCATE_LARGE:
        return { kind: 'allocate', size: operand === 0 ? take(2) * 8 : take(4) };
      case ALLOCATE_SMALL:
        return { kind: 'allocate', size: operand * 8 + 8 };
      case SET_FRAME:
      case SET_FRAME_FAR:
        ensure(nameOf(frameInfo & 15) === 'rbp');
        return { kind: 'frame', size: (operation === SET_FRAME ? frameInfo >> 4 : take(4)) * 16 };
      case SAVE:
      case SAVE_FAR:
        return { kind: 'save', register: operand, size: operation === SAVE ? take(2) * 8 : take(4) };
      case SAVE_VECTOR:
      case SAVE_VECTOR_FAR:
        return void take(operation === SAVE_VECTOR ? 2 : 4);
      default:
        throw new DamagedError(`The unwind code ${operation} is unknown`);
    }
  };
  const steps: Step[] = [];
  while (at < codes.length) {
    const [end, operation] = [take(1), take(1)];
    const step = read(operation & 15, operation >> 4);
    if (step && part.start + BigInt(end) <= pc) steps.push(step);
  }
  return steps;
}

/**
 * If only pops lie between `pc` and the way out of the method: the pushes that they undo. Up to the instruction that
 * frees the frame, which goes before them, the unwind codes still hold.
 */
function restOfEpilogue(target: Target, pc: bigint, code: ManagedCode): Step[] | undefined {
  const bytes = bytesAt(target, pc, Math.min(MAX_EPILOGUE, Number(code.part.end - pc)));
  const pops: Step[] = [];
  for (let at = 0; at < bytes.length;) {
    const rex = ((bytes[at] as number) & 0xf0) === 0x40 ? (bytes[at++] as number) : 0;
    const [opcode = 0, operand = 0] = bytes.subarray(at++);
    if ((opcode & 0xf8) === 0x58) {
      pops.push({ kind: 'push', register: (opcode & 7) + (rex & 1) * 8 });
      continue;
    }
    // The JIT marks an indirect tail call by a prefix, which the jump of a switch lacks.
    const isIndirectExit = opcode === 0xff && (operand === 0x25 || ((operand & 0x38) === 0x20 && (rex & 8) !== 0));
    const isDirectExit =
      opcode === 0xe9 && at + 4 <= bytes.length && !code.contains(pc + BigInt(at + 4 + bytes.readInt32LE(at)));
    return opcode === 0xc3 || isIndirectExit || isDirectExit ? pops : undefined;
  }
  return undefined;
}
