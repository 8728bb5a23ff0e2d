/** The runtime's stubs. Most only load registers and jump on, and those that move the stack pointer are listed here. */
import { attempt, type PendingFrame, type Target } from '../../../../api';
import { bytesAt } from '../../vm/vm';
import type { Return } from '../processor';

/** Each instruction in hexadecimal, with dots for what varies, and how many bytes lie on the stack before it runs. */
type Routine = [code: string, depth: number][];

const QUAD = '.'.repeat(16);
const WORD = '.'.repeat(8);

const PUSHING_STUBS: Routine[] = [
  // The first call of an interface's method.
  [['90', 0], [`48b8${QUAD}`, 0], ['50', 0], [`48b8${QUAD}`, 8], ['ffe0', 8]],
  // A call of an interface's method on many types: the search of the cache.
  [
    ['52', 0], [`49ba${QUAD}`, 8], ['488bd0', 8], ['48c1e80c', 8], ['4803c2', 8], [`4835${WORD}`, 8], [`4825${WORD}`, 8],
    ['4a8b0410', 8], [`49ba${QUAD}`, 8], ['483b50..', 8], ['75..', 8], ['4c3b50..', 8], ['75..', 8], ['488b40..', 8],
    ['5a', 8], ['ffe0', 0],
  ],
  // The same, after a miss.
  [['52', 0], [`49ba${QUAD}`, 8], ['50', 8], [`48b8${QUAD}`, 16], ['ffe0', 16]],
  // The first use of an import in ReadyToRun code.
  [['6a..', 0], [`ff35${WORD}`, 8], [`ff25${WORD}`, 16]],
]; // prettier-ignore

/** `OnHijackTripThread`. Its first push makes room for the return address, and .NET 10 saves one register more. */
function hijackTrampoline(results: string[], room: number): Routine {
  const pushes = ['50', '55', '53', '4157', '4156', '4155', '4154', ...results];
  const saved = pushes.length * 8;
  const pops = ['415c', '415d', '415e', '415f', '5b', '5d', 'c3'];
  const calling = ['660f7f0424', '660f7f4c2410', `e8${WORD}`, '660f6f0424', '660f6f4c2410', '488d6424..'];
  return [
    ...pushes.map((code, index): Routine[0] => [code, index * 8]),
    ...['4889e7', '488d6424..'].map((code): Routine[0] => [code, saved]),
    ...calling.map((code): Routine[0] => [code, saved + room]),
    ...[...results.map(() => '5.'), ...pops].map((code, index): Routine[0] => [code, saved - index * 8]),
  ];
}

const HIJACK_TRAMPOLINES = [hijackTrampoline(['52', '50'], 40), hijackTrampoline(['51', '52', '50'], 32)];
const LONGEST_ROUTINE = 96;
const PAGE = 4096n;

/** A direct call, or an indirect one with any of its forms of address. */
const CALL = /(?:e8.{8}|ff(?:d[0-7]|1[0-367]|14..|5[0-35-7]..|54....|(?:15|9[0-35-7]).{8}|[19]4.{10}))$/;
/** `CallSignalHandlerWrapper`, around its return address. Unlike the runtime's C++, it sets no frame pointer. */
const FAULT_TRAMPOLINE = /^55e8.{8}5dc3$/;

/** `mov [rdi], rsi` */
const STORE_REFERENCE = '488937';

export function leaveStub(target: Target, { pc, sp }: Pick<PendingFrame, 'pc' | 'sp'>): Return {
  const slot = sp + BigInt(depthIn(PUSHING_STUBS, target, pc) ?? 0);
  return { sp: slot + 8n, pc: target.readPointer(slot), slot, registers: {} };
}

export function followsCall(target: Target, address: bigint): boolean {
  return CALL.test(codeBefore(target, address, 7));
}

export function isHijackTrampoline(target: Target, address: bigint): boolean {
  return depthIn(HIJACK_TRAMPOLINES, target, address) === 0;
}

export function hijackedSlotOffset(target: Target, pc: bigint): bigint | undefined {
  const depth = depthIn(HIJACK_TRAMPOLINES, target, pc);
  return depth === undefined ? undefined : BigInt(depth - 8);
}

export function isFaultTrampoline(target: Target, address: bigint): boolean {
  return FAULT_TRAMPOLINE.test(codeBefore(target, address, 6) + codeFrom(target, address, 2));
}

export function isWriteBarrier(target: Target, pc: bigint): boolean {
  return codeFrom(target, pc, 3) === STORE_REFERENCE;
}

function depthIn(routines: Routine[], target: Target, pc: bigint): number | undefined {
  const before = codeBefore(target, pc, LONGEST_ROUTINE);
  const code = before + codeFrom(target, pc, LONGEST_ROUTINE);
  for (const routine of routines) {
    const pattern = routine.map(([instruction]) => instruction).join('');
    let start = before.length;
    for (const [instruction, depth] of routine) {
      if (matches(pattern, code, start)) return depth;
      start -= instruction.length;
    }
  }
  return undefined;
}

function matches(pattern: string, code: string, start: number): boolean {
  for (let index = 0; index < pattern.length; index++)
    if (pattern[index] !== '.' && pattern[index] !== code[start + index]) return false;
  return start >= 0;
}

/** In hexadecimal. There is less where the page before is not mapped. */
function codeBefore(target: Target, address: bigint, length: number): string {
  const read = (count: number): string | undefined => hexAt(target, address - BigInt(count), count);
  return read(length) ?? read(Math.min(length, Number(address % PAGE))) ?? '';
}

function codeFrom(target: Target, address: bigint, length: number): string {
  return (
    hexAt(target, address, length) ?? hexAt(target, address, Math.min(length, Number(PAGE - (address % PAGE)))) ?? ''
  );
}

function hexAt(target: Target, address: bigint, length: number): string | undefined {
  return attempt(() => bytesAt(target, address, length).toString('hex'));
}
