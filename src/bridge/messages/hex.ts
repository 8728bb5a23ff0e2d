/** Messages are JSON, so a 64-bit number travels as hex text. */
export type Hex = string;

export function toHex(value: bigint): Hex {
  return `0x${value.toString(16)}`;
}
