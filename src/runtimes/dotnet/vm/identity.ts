/** What the runtime's file says of itself, which can be read before it has started. */
import { attempt, ensure, type Module, type Target } from '../../../api';
import type { Offsets } from '../versions';
import { bytesAt } from './vm';

const ELF_MAGIC = 0x464c457f;
const PAGE = 4096n;
const MAX_HEADER_PAGES = 64;
const PT_LOAD = 1;
const PF_W = 2;
const PROGRAM_HEADER_SIZE = 56;
const MAX_DATA_SIZE = 1 << 20;
const MAX_DESCRIPTOR_SIZE = 1 << 20;

/** From the text that `what` and `strings` find in each of .NET's files, which lies among the variables. */
export function majorVersion(target: Target, library: Module): number | undefined {
  for (const { start, size } of writableSegments(target, library).reverse()) {
    const text = attempt(() => bytesAt(target, start, Math.min(size, MAX_DATA_SIZE)).toString('latin1'));
    const found = text && /@\(#\)Version (\d+)\./.exec(text);
    if (found) return Number(found[1]);
  }
  return undefined;
}

/** Where a file's header lies, which is some way before its first section. */
export function loadAddressOf(target: Target, { start }: Module): bigint | undefined {
  const pages = Array.from({ length: MAX_HEADER_PAGES }, (_, index) => (start / PAGE - BigInt(index)) * PAGE);
  return attempt(() => pages.find((page) => target.readU32(page) === ELF_MAGIC));
}

function writableSegments(target: Target, library: Module): { start: bigint; size: number }[] {
  const file = loadAddressOf(target, library);
  if (file === undefined) return [];
  const table = bytesAt(target, file + target.readU64(file + 32n), target.readU16(file + 56n) * PROGRAM_HEADER_SIZE);
  const segments = [];
  for (let at = 0; at < table.length; at += PROGRAM_HEADER_SIZE) {
    if (table.readUInt32LE(at) === PT_LOAD && table.readUInt32LE(at + 4) & PF_W)
      segments.push({ start: file + table.readBigUInt64LE(at + 16), size: table.readUInt32LE(at + 32) });
  }
  return segments;
}

/** An offset or the index of a pointer, alone or before the name of its type. */
type Described = number | [number | [number], string] | undefined;

/** The part of its layout that the runtime publishes from .NET 9 on. */
export interface Descriptor {
  types: Record<string, Record<string, Described> | undefined>;
  /** The address of one of its global variables. */
  global(name: string): bigint | undefined;
}

export function readDescriptor(target: Target): Descriptor | undefined {
  const address = target.symbol('DotNetRuntimeContractDescriptor');
  if (address === undefined) return undefined;
  const length = target.readU32(address + 12n);
  ensure(length <= MAX_DESCRIPTOR_SIZE);
  const { types = {}, globals = {} } = parse(bytesAt(target, target.readPointer(address + 16n), length).toString());
  return {
    types,
    global(name) {
      const index = [globals[name]].flat(2)[0];
      if (!Number.isSafeInteger(index)) return undefined;
      return target.readPointer(target.readPointer(address + 32n) + BigInt(Number(index) * target.pointerSize));
    },
  };
}

function parse(text: string): { types?: Descriptor['types']; globals?: Record<string, Described> } {
  try {
    return Object(JSON.parse(text)) as object;
  } catch {
    return {};
  }
}

/** The descriptor wins over our table, in case a servicing release or another compiler has moved a field. */
export function withDescribed(offsets: Offsets, descriptor: Descriptor | undefined): Offsets {
  const merged = Object.entries(offsets).map(([type, fields]) => {
    const entries = Object.entries(fields).map(([field, ours]) => {
      const theirs = [descriptor?.types[type]?.[field]].flat()[0];
      return [field, Number.isSafeInteger(theirs) ? BigInt(theirs as number) : ours] as const;
    });
    return [type, Object.fromEntries(entries)] as const;
  });
  return Object.fromEntries(merged) as Offsets;
}
