/** Finds a method in an assembly that was compiled ahead of time, as the framework's are. */
import { ensure } from '../../../api';
import { lastWhere } from '../search';
import { bytesAt, type Vm } from '../vm/vm';
import { readClauses } from './clauses';
import type { Clause, ManagedCode } from './code';
import { elementOf, readUnsigned } from './native-format';

const SIGNATURE = 0x525452;
const EXCEPTION_INFO = 104;
const DEBUG_INFO = 105;
const MAX_SECTIONS = 100;
const MAX_FUNCLETS = 1000;
const CLAUSE = { size: 24, filter: 20 };

const BUCKET_SIZE = 64;
const KEYS_PER_BUCKET = 4;
const COLLISION = 1n << 63n;
const MAX_PROBES = 1000;

/** The runtime's record of the image that holds a module's code. Several assemblies can share a composite one. */
export function imageInfoOf({ target, offsets: { Module, ReadyToRunInfo } }: Vm, module: bigint): bigint {
  const info = target.readPointer(target.readPointer(module + Module.ReadyToRunInfo) + ReadyToRunInfo.CompositeInfo);
  ensure(target.readU32(target.readPointer(info + ReadyToRunInfo.ReadyToRunHeader)) === SIGNATURE);
  return info;
}

/** `undefined` in a stub. */
export function readyToRunCodeAt(
  vm: Vm,
  { base, module }: { base: bigint; module: bigint },
  pc: bigint,
): ManagedCode | undefined {
  const { target, processor } = vm;
  const { RuntimeFunctions, NumRuntimeFunctions } = vm.offsets.ReadyToRunInfo;
  const info = imageInfoOf(vm, module);
  const table = target.readPointer(info + RuntimeFunctions);
  const entry = (index: number): bigint => table + BigInt(index * processor.functionEntrySize);
  const startOf = (index: number): bigint => base + BigInt(target.readU32(entry(index)));
  const index = lastWhere(target.readU32(info + NumRuntimeFunctions), (one) => startOf(one) <= pc);
  const part = index < 0 ? undefined : processor.readFunctionEntry(target, base, entry(index));
  if (!part || pc >= part.end) return undefined;

  // Funclets follow their method, and the runtime knows only where methods start.
  let first = index;
  let method = methodStartingAt(vm, info, part.start);
  while (method === undefined && first > Math.max(0, index - MAX_FUNCLETS))
    method = methodStartingAt(vm, info, startOf(--first));
  const start = startOf(first);
  const clauses = (): Clause[] => clausesOf(vm, info, base, Number(start - base));
  const isFunclet = (offset: number): boolean =>
    clauses().some((one) => one.handler === offset || one.filter === offset);
  const contains = (address: bigint): boolean => address > part.start && address < part.end;
  if (first !== index && !isFunclet(Number(part.start - start)))
    return { method: undefined, start: part.start, part, contains, clauses: () => [], debugInfo: () => undefined };
  return { method, start, part, contains, clauses, debugInfo: () => debugInfoOf(vm, info, base, first) };
}

/** The runtime enters each method in a hash table before it first runs. */
function methodStartingAt({ target, offsets }: Vm, info: bigint, start: bigint): bigint | undefined {
  const buckets = target.readPointer(info + offsets.ReadyToRunInfo.EntryPointToMethodDescMap + offsets.HashMap.Buckets);
  const size = target.readU32(buckets);
  ensure(size > 1);
  const step = 1 + (Number(BigInt.asUintN(32, (start >> 5n) + 1n)) % (size - 1));
  let seed = Number(BigInt.asUintN(32, start >> 2n));
  for (let probe = 0; probe < Math.min(size, MAX_PROBES); probe++, seed = (seed + step) >>> 0) {
    const bucket = bytesAt(target, buckets + BigInt((1 + (seed % size)) * BUCKET_SIZE), BUCKET_SIZE);
    const value = (slot: number): bigint => bucket.readBigUInt64LE((KEYS_PER_BUCKET + slot) * 8);
    for (let slot = 0; slot < KEYS_PER_BUCKET; slot++)
      if (bucket.readBigUInt64LE(slot * 8) === start) return (value(slot) & ~COLLISION) << 1n;
    if (!(value(0) & COLLISION)) break;
  }
  return undefined;
}

function sectionOf({ target, offsets }: Vm, info: bigint, type: number): { rva: number; size: number } | undefined {
  const header = target.readPointer(info + offsets.ReadyToRunInfo.ReadyToRunHeader);
  const sections = bytesAt(target, header + 16n, Math.min(target.readU32(header + 12n), MAX_SECTIONS) * 12);
  for (let at = 0; at < sections.length; at += 12)
    if (sections.readUInt32LE(at) === type)
      return { rva: sections.readUInt32LE(at + 4), size: sections.readUInt32LE(at + 8) };
  return undefined;
}

/** The section has pairs of a method's start and of its first clause. The last pair only ends the clauses. */
function clausesOf(vm: Vm, info: bigint, base: bigint, methodRva: number): Clause[] {
  const section = sectionOf(vm, info, EXCEPTION_INFO);
  if (!section) return [];
  const word = (pair: number, half: number): number =>
    vm.target.readU32(base + BigInt(section.rva + pair * 8 + half * 4));
  const index = lastWhere(Math.floor(section.size / 8) - 1, (pair) => word(pair, 0) <= methodRva);
  if (index < 0 || word(index, 0) !== methodRva) return [];
  const count = Math.floor((word(index + 1, 1) - word(index, 1)) / CLAUSE.size);
  return readClauses(vm, base + BigInt(word(index, 1)), count, CLAUSE);
}

function debugInfoOf(vm: Vm, info: bigint, base: bigint, index: number): bigint | undefined {
  const section = sectionOf(vm, info, DEBUG_INFO);
  const element = section && elementOf(vm.target, base + BigInt(section.rva), index);
  if (element === undefined) return undefined;
  // Methods with equal maps share the first one's.
  const { value: distanceBack, next } = readUnsigned(vm.target, element);
  return distanceBack === 0 ? next : element - BigInt(distanceBack);
}
