/** Offsets in a jitdump file, whose numbers are in the byte order that its magic number shows. */
export const MAGIC = 0x4a695444;

export const FILE_HEADER = { size: 40, totalSize: 8, padding: 16 };
/** What V8 writes into the header's padding. */
export const V8_PADDING = 0xdeadbeef;
export const RECORD = { size: 16, type: 0, totalSize: 4 };
export const RecordType = { load: 0, move: 1, lines: 2, close: 3, unwinding: 4 };

export const LOAD = { pid: 16, address: 32, codeSize: 40, index: 48, name: 56 };
export const MOVE = { size: 64, oldAddress: 32, newAddress: 40, codeSize: 48 };
export const LINES = { codeAddress: 16, count: 24, entries: 32 };
/** `column` is V8's use of the format's discriminator. */
export const LINE_ENTRY = { address: 0, line: 8, column: 12, file: 16 };

/** Reads numbers in one byte order. */
export interface Numbers {
  u32: (bytes: Buffer, offset: number) => number;
  u64: (bytes: Buffer, offset: number) => bigint;
}

export const BYTE_ORDERS: Numbers[] = [
  { u32: (bytes, offset) => bytes.readUInt32LE(offset), u64: (bytes, offset) => bytes.readBigUInt64LE(offset) },
  { u32: (bytes, offset) => bytes.readUInt32BE(offset), u64: (bytes, offset) => bytes.readBigUInt64BE(offset) },
];
