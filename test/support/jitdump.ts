/** Writes jitdump files as linux/tools/perf/Documentation/jitdump-specification.txt lays them out. */
export function jitdump(bigEndian = false) {
  const number = (size: number) => (value: number | bigint) => {
    const bytes = Buffer.alloc(8);
    bytes.writeBigUInt64LE(BigInt(value));
    return bigEndian ? bytes.subarray(0, size).reverse() : bytes.subarray(0, size);
  };
  const [u32, u64] = [number(4), number(8)];
  const text = (value: string) => Buffer.from(`${value}\0`);
  const record = (type: number, ...parts: Buffer[]) => {
    const body = Buffer.concat(parts);
    return Buffer.concat([u32(type), u32(16 + body.length), u64(1), body]);
  };
  return {
    u32,
    header: Buffer.concat([...[0x4a695444, 1, 40, 62, 0, 7].map(u32), u64(1), u64(0)]),
    v8Header: Buffer.concat([...[0x4a695444, 1, 40, 62, 0xdeadbeef, 7].map(u32), u64(1), u64(0)]),
    load: (name: string, start: bigint, size: number) =>
      record(0, u32(7), u32(7), ...[start, start, size, 1].map(u64), text(name), Buffer.alloc(size, 0x90)),
    move: (from: bigint, to: bigint, size: number) => record(1, u32(7), u32(7), ...[to, from, to, size, 1].map(u64)),
    lines: (start: bigint, file: string, lines: { address: bigint; line: number; file?: string }[]) =>
      record(
        2,
        u64(start),
        u64(lines.length),
        ...lines.flatMap((entry) => [u64(entry.address), u32(entry.line), u32(0), text(entry.file ?? file)]),
      ),
    unwinding: (size: number) => record(4, Buffer.alloc(size, 1)),
  };
}
