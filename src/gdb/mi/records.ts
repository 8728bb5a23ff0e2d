export type MiValue = string | MiTuple | MiValue[];

export interface MiTuple {
  [key: string]: MiValue | undefined;
}

export type MiRecord =
  | { type: 'result'; token?: number; outcome: string; fields: MiTuple }
  /** `*stopped`, `=thread-created` and the like, without the mark. */
  | { type: 'async'; name: string; fields: MiTuple }
  | { type: 'stream'; stream: 'console' | 'target' | 'log'; text: string }
  /** A line that is not MI, such as the output of a gdb script's `shell`. */
  | { type: 'other'; text: string };

export function text(tuple: MiTuple | undefined, key: string): string | undefined {
  const value = tuple?.[key];
  return typeof value === 'string' ? value : undefined;
}

export function integer(tuple: MiTuple | undefined, key: string): number | undefined {
  const value = Number(text(tuple, key) || NaN);
  return Number.isInteger(value) ? value : undefined;
}

export function address(tuple: MiTuple | undefined, key: string): bigint | undefined {
  const value = text(tuple, key);
  return value !== undefined && /^0x[0-9a-f]+$/.test(value) ? BigInt(value) : undefined;
}

export function tuple(parent: MiTuple | undefined, key: string): MiTuple | undefined {
  const value = parent?.[key];
  return isTuple(value) ? value : undefined;
}

export function tuples(parent: MiTuple | undefined, key: string): MiTuple[] {
  const value = parent?.[key];
  return Array.isArray(value) ? value.filter(isTuple) : [];
}

export function texts(parent: MiTuple | undefined, key: string): string[] {
  const value = parent?.[key];
  return Array.isArray(value) ? value.filter((item) => typeof item === 'string') : [];
}

function isTuple(value: MiValue | undefined): value is MiTuple {
  return typeof value === 'object' && !Array.isArray(value);
}
