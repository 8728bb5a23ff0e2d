/** Derives the number reads of a `Target` from one read of bytes, for a live program and a recorded one alike. */

/** How a processor lays out numbers in memory. */
export interface NumberFormat {
  readonly littleEndian: boolean;
  readonly pointerSize: number;
}

type Read<T> = (address: bigint) => T;

export type NumberReads = Record<`read${'U' | 'I'}${8 | 16 | 32}` | 'readF32' | 'readF64', Read<number>> &
  Record<'readU64' | 'readI64' | 'readPointer', Read<bigint>>;

/**
 * Each function makes one call of `read`, for exactly its own bytes.
 * `format` is a function because a live target outlasts its process.
 */
export function numberReads(
  read: (address: bigint, length: number) => Buffer,
  format: () => NumberFormat,
): NumberReads {
  const ordered =
    <T>(size: number, little: (bytes: Buffer) => T, big: (bytes: Buffer) => T) =>
    (address: bigint): T => {
      const bytes = read(address, size);
      return format().littleEndian ? little(bytes) : big(bytes);
    };
  const unsigned = (size: number): Read<number> =>
    ordered(
      size,
      (bytes) => bytes.readUIntLE(0, size),
      (bytes) => bytes.readUIntBE(0, size),
    );
  const signed = (size: number): Read<number> =>
    ordered(
      size,
      (bytes) => bytes.readIntLE(0, size),
      (bytes) => bytes.readIntBE(0, size),
    );
  const readU64 = ordered(
    8,
    (bytes) => bytes.readBigUInt64LE(),
    (bytes) => bytes.readBigUInt64BE(),
  );

  return {
    readU8: unsigned(1),
    readI8: signed(1),
    readU16: unsigned(2),
    readI16: signed(2),
    readU32: unsigned(4),
    readI32: signed(4),
    readU64,
    readI64: (address: bigint): bigint => BigInt.asIntN(64, readU64(address)),
    readF32: ordered(
      4,
      (bytes) => bytes.readFloatLE(),
      (bytes) => bytes.readFloatBE(),
    ),
    readF64: ordered(
      8,
      (bytes) => bytes.readDoubleLE(),
      (bytes) => bytes.readDoubleBE(),
    ),
    readPointer(address: bigint): bigint {
      const { pointerSize } = format();
      return pointerSize === 8 ? readU64(address) : BigInt(unsigned(pointerSize)(address));
    },
  };
}
