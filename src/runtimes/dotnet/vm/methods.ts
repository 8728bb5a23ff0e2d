/** From a `MethodDesc`, the runtime's record of a method, to the assembly and the row of metadata that describe it. */
import { ensure } from '../../../api';
import { bytesAt, type Vm } from './vm';

const KIND_MASK = 7;
const PINVOKE = 2;
const DYNAMIC = 7;
const TOKEN_PART_BITS = 12;
const TOKEN_PART_MASK = (1 << TOKEN_PART_BITS) - 1;
const ALIGNMENT = 8;
const MAX_NAME = 500;
const MAX_PATH_BYTES = 16_384;

/** An assembly's file in memory. */
export interface LoadedImage {
  base: bigint;
  size: number;
  /** Whether its sections lie at their addresses, and not as in the file. */
  isMapped: boolean;
  /** Empty for one that was loaded from bytes. */
  path(): string;
}

const kindOf = ({ target, offsets }: Vm, method: bigint): number =>
  target.readU16(method + offsets.MethodDesc.Flags) & KIND_MASK;

export const isPInvoke = (vm: Vm, method: bigint): boolean => kindOf(vm, method) === PINVOKE;

/** The name of a method that has no metadata: a `DynamicMethod`, or a stub that the runtime wrote in IL. */
export function dynamicName(vm: Vm, method: bigint): string | undefined {
  const { target, offsets } = vm;
  if (kindOf(vm, method) !== DYNAMIC) return undefined;
  return target.readCString(target.readPointer(method + offsets.DynamicMethodDesc.MethodName), MAX_NAME);
}

/** Methods lie in chunks, which hold what they have in common. `row` is one of the MethodDef table. */
export function definitionOf({ target, offsets }: Vm, method: bigint): { module: bigint; row: number } {
  const { MethodDesc, MethodDescChunk, MethodTable } = offsets;
  const chunk = method - BigInt(target.readU8(method + MethodDesc.ChunkIndex) * ALIGNMENT) - MethodDescChunk['!'];
  const high = target.readU16(chunk + MethodDescChunk.FlagsAndTokenRange) & TOKEN_PART_MASK;
  const low = target.readU16(method + MethodDesc.Flags3AndTokenRemainder) & TOKEN_PART_MASK;
  const type = target.readPointer(chunk + MethodDescChunk.MethodTable);
  return { module: target.readPointer(type + MethodTable.Module), row: (high << TOKEN_PART_BITS) | low };
}

/** An assembly that was made with Reflection.Emit has none. */
export function imageOf(vm: Vm, module: bigint): LoadedImage | undefined {
  const { target } = vm;
  const { Module, PEAssembly, PEImage, PEImageLayout } = vm.offsets;
  const image = target.readPointer(target.readPointer(module + Module.PEAssembly) + PEAssembly.PEImage);
  if (image === 0n) return undefined;
  const layout = target.readPointer(image + PEImage.LoadedImageLayout);
  return {
    base: target.readPointer(layout + PEImageLayout.Base),
    size: target.readU32(layout + PEImageLayout.Size),
    isMapped: (target.readU32(layout + PEImageLayout.Flags) & 1) !== 0,
    path: () => readString(vm, image + PEImage.Path),
  };
}

/** The runtime's `SString`, whose size counts its terminator. */
function readString({ target, offsets: { SString } }: Vm, address: bigint): string {
  const size = target.readU32(address + SString.Size);
  ensure(size <= MAX_PATH_BYTES);
  const isSingleByte = (target.readU32(address + SString.Flags) & 1) !== 0;
  const bytes = bytesAt(target, target.readPointer(address + SString.Buffer), size);
  return bytes.toString(isSingleByte ? 'utf8' : 'utf16le').replace(/\0.*/s, '');
}
