/**
 * Reads a Rust panic's message at `rust_panic`, whose one argument is the payload as a trait object: a pointer to its
 * data and one to its vtable. The standard library has no debug information for either, and a test harness keeps the
 * printed message to itself.
 */
import { toHex } from '../../bridge/protocol';
import { unlessRefused } from '../../gdb/gdb';
import { symbolContaining } from '../../gdb/commands/variables';
import type { Row } from '../../hooks/rows';
import type { Debuggee } from '../debuggee/debuggee';
import type { Stop } from '../stop/stop';
import { numberOf, raisingRows, textAt, type Info } from './inspect';

/** The first two arguments on x86-64 and on AArch64. gdb refuses the registers of another processor. */
const ARGUMENT_REGISTERS = [
  ['$rdi', '$rsi'],
  ['$x0', '$x1'],
];
const WORD = 8n;
/** In words. */
const VTABLE = { size: 1, firstMethod: 3 };
/** The payloads' types, as old and new releases name them, mangled or not. */
const PAYLOAD = {
  literal: /StaticStrPayload|StrPanicPayload/,
  formatted: /FormatStringPayload|begin_panic_handler\W+PanicPayload/,
  /** Of `panic_any`, and before Rust 2021 of `panic!` with one argument. */
  any: /begin_panic/,
};
/** A `String`'s capacity is below this, and every address of a 64-bit heap is above it. */
const MAX_CAPACITY = 2n ** 30n;

export async function explainPanic({ recentOutput }: Debuggee, stop: Stop): Promise<Info> {
  const rows = await raisingRows(stop);
  const typeName = rows.map(({ name }) => /\bbegin_panic<(.*)>$/.exec(name)?.[1]).find(Boolean);
  const message = (await messageInMemory(stop, typeName)) ?? printedMessage(recentOutput, rows);
  return {
    exceptionId: 'Rust panic',
    description:
      message || `The thread panicked${typeName && message === undefined ? ` with a value of type ${typeName}` : ''}.`,
    breakMode: 'always',
    details: { message },
  };
}

async function messageInMemory(stop: Stop, typeName: string | undefined): Promise<string | undefined> {
  const payload = await findPayload(stop);
  if (!payload) return undefined;
  const { words, method } = payload;
  const [start, length] = words;
  const isAny = PAYLOAD.any.test(method) && !PAYLOAD.formatted.test(method);
  if (PAYLOAD.literal.test(method) || (isAny && typeName === '&str')) {
    return start && words.length === 2 ? textAt(stop, start, Number(length)) : undefined;
  }
  if (!PAYLOAD.formatted.test(method) && !(isAny && typeName === 'alloc::string::String')) return undefined;
  const [string, ...others] = stringsAmong(words);
  return string && others.length === 0 ? textAt(stop, string.start, Number(string.length)) : undefined;
}

/** The payload's data, and the name of one of its methods. */
async function findPayload(stop: Stop): Promise<{ words: bigint[]; method: string } | undefined> {
  const wordAt = (address: bigint, index: number): Promise<bigint | undefined> =>
    numberOf(stop, `*(unsigned long *) ${toHex(address + BigInt(index) * WORD)}`);
  for (const registers of ARGUMENT_REGISTERS) {
    const [first, vtable] = await Promise.all(registers.map((register) => numberOf(stop, register)));
    if (!first || !vtable) continue;
    // Older releases have by now replaced the first argument with a pointer to both.
    const data = (await wordAt(first, 1)) === vtable ? await wordAt(first, 0) : first;
    const [size, method] = await Promise.all([wordAt(vtable, VTABLE.size), wordAt(vtable, VTABLE.firstMethod)]);
    if (!data || !method || !size || size > 4n * WORD) return undefined;
    const words = await Promise.all(Array.from({ length: Number(size / WORD) }, (_, index) => wordAt(data, index)));
    const symbol = symbolContaining(stop.backend.gdb, toHex(method), { thread: stop.thread, level: 0 });
    return { words: words.map((word) => word ?? 0n), method: await unlessRefused(symbol, '') };
  }
  return undefined;
}

/** Each run of words that can be a `String`: its pointer and capacity, in an order that the compiler picks, and its length. */
function stringsAmong(words: bigint[]): { start: bigint; length: bigint }[] {
  return words.slice(2).flatMap((length, index) => {
    const [a = 0n, b = 0n] = words.slice(index);
    const [capacity, start] = a < b ? [a, b] : [b, a];
    return length <= capacity && capacity < MAX_CAPACITY && start >= MAX_CAPACITY ? { start, length } : [];
  });
}

/** The last message that the program printed, if its place is on this thread's stack; it may be another panic's. */
function printedMessage(output: string, rows: Row[]): string | undefined {
  const start = output.lastIndexOf('panicked at ');
  const report = start < 0 ? '' : (output.slice(start).split(/\n(?:note:|stack backtrace:)/)[0] ?? '').trim();
  const places = [...report.matchAll(/([^\s/]+\.rs):(\d+):\d+/g)];
  const isHere = ({ source }: Row): boolean =>
    places.some(([, file, line]) => source?.line === Number(line) && `/${source.path}`.endsWith(`/${file}`));
  return rows.some(isHere) ? report : undefined;
}
