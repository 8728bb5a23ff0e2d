/** The file of a recording. Users keep these, so a change needs a new version; docs/testing-hooks.md describes it. */
import type { FrameKind, RowHint, Searching, Thread } from '../api';

export const FORMAT = 'framewright-recording';
export const VERSION = 1;

/** A number as `0x…`. */
type Hex = string;

export interface RecordedFrame {
  name: string;
  level: number;
  pc: Hex;
  sp: Hex;
  kind: FrameKind;
  unwinder?: string;
  module?: string;
  language?: string;
  source?: { path: string; line: number; column?: number };
  hint?: RowHint;
  elided?: RecordedFrame[];
}

/** A `result` that is absent was `undefined`. With an `address`, the error was a `MemoryError`. */
export type RecordedAnswer = { result?: unknown } | { error: string; address?: Hex };

export interface Recording {
  format: typeof FORMAT;
  version: typeof VERSION;
  architecture: string;
  pointerSize: number;
  littleEndian: boolean;
  pid?: number;
  thread: Thread;
  /** gdb's frames, as unwinders get them. */
  pendingFrames: { level: number; pc: Hex; sp: Hex }[];
  /** What the first filter gets. */
  frames: RecordedFrame[];
  jitEntries: { address: Hex; base64: string }[];
  /** Without `base64`, a read of just that range failed. */
  memory: { address: Hex; length: number; base64?: string }[];
  /** By the call, such as `symbol("main")`. */
  answers: Record<string, RecordedAnswer>;
}

const MAX_LOGICAL_THREADS = 20;
const MAX_SEARCH_SLICES = 4;

/** As many of a scheduler's threads as a recording holds. It asks for none beyond them. */
export function recordedThreads<T>(all: Iterable<T | Searching>): T[] {
  const taken: T[] = [];
  let slices = 0;
  for (const thread of all)
    if (thread === 'searching' ? ++slices === MAX_SEARCH_SLICES : taken.push(thread) === MAX_LOGICAL_THREADS) break;
  return taken;
}

export const hex = (value: bigint): Hex => (value < 0n ? `-${hex(-value)}` : `0x${value.toString(16)}`);

/** In a result, a bigint is `{ "bigint": "0x…" }`, and JSON's other gaps are filled alike. */
export function encode(value: unknown): unknown {
  if (typeof value === 'bigint') return { bigint: hex(value) };
  if (typeof value === 'number' && !Number.isFinite(value)) return { number: String(value) };
  return value === undefined ? null : mapMembers(value, encode);
}

export function decode(value: unknown): unknown {
  if (value === null) return undefined;
  const { bigint, number } = Object(value) as { bigint?: unknown; number?: unknown };
  if (typeof bigint === 'string') return bigint.startsWith('-') ? -BigInt(bigint.slice(1)) : BigInt(bigint);
  return typeof number === 'string' ? Number(number) : mapMembers(value, decode);
}

function mapMembers(value: unknown, change: (member: unknown) => unknown): unknown {
  if (Array.isArray(value)) return value.map(change);
  if (typeof value !== 'object' || value === null) return value;
  return Object.fromEntries(Object.entries(value).map(([key, member]) => [key, change(member)]));
}

/** One frame, range or answer to a line, so that a recording can be read, and compared with an older one. */
export function formatRecording(recording: Recording): string {
  const json = JSON.stringify;
  const block = (open: string, lines: string[], close: string): string =>
    lines.length === 0 ? open + close : `${open}\n${lines.map((line) => `    ${line}`).join(',\n')}\n  ${close}`;
  const members = Object.entries(recording).flatMap(([key, value]: [string, unknown]) => {
    if (value === undefined) return [];
    const answers = Object.entries(key === 'answers' ? recording.answers : {}).map(
      ([call, answer]) => `${json(call)}: ${json(answer)}`,
    );
    const text = Array.isArray(value)
      ? block(
          '[',
          value.map((item) => json(item)),
          ']',
        )
      : key === 'answers'
        ? block('{', answers, '}')
        : json(value);
    return `  ${json(key)}: ${text}`;
  });
  return `{\n${members.join(',\n')}\n}\n`;
}
