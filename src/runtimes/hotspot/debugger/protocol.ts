/** What the agent and the debugger exchange. ../agent/protocol.h has the same layouts, and says what they mean. */
import { defineStruct, type GuestStep } from '../../../api';

export const PROTOCOL_VERSION = 1;
export const MAX_BREAKPOINT_BYTES = 1 << 20;
export const MAX_ASSIGNED_TEXT = 4096;

export const SYMBOLS = {
  mailbox: 'framewright_java_mailbox',
  marker: 'framewright_java_marker',
  addOption: 'framewright_java_add_option',
  followPlan: 'framewright_java_follow_plan',
};

export const STATUSES = ['starting', 'live', 'refused'] as const;
export const REPORTS = ['refusal', 'bindings', 'line', 'exception', 'waiting', 'class'] as const;
export const REPLIES = { go: 1, stay: 2, userCode: 3, assign: 4 };
export const BINDING_STATES = ['not loaded', 'no lines', 'no code', 'bound', 'not set'] as const;
const STEP_KINDS: GuestStep['kind'][] = ['over', 'into', 'out', 'enter', 'return'];

export const MAILBOX = defineStruct({
  version: 'u32',
  status: 'u32',
  generation: 'u32',
  alarm: 'u32',
  plan: 'inline',
  /** The error with which the Assignment begins. */
  assignment: ['i32', 64 + MAX_BREAKPOINT_BYTES],
});
export const REPORT = defineStruct({ kind: 'u32', reply: 'u32', number: 'u32', size: 'u32', items: 'pointer' });
export const BINDING = defineStruct({ id: 'i32', state: 'i32', detail: 'i32' });

export interface StepOrder {
  id: number;
  kind: GuestStep['kind'];
  stack: { start: bigint; end: bigint };
  endsAnywhere: boolean;
}

export interface BreakpointOrder {
  id: number;
  /** As in `java/util/`. */
  packagePath: string;
  fileName: string;
  firstLine: number;
  lastLine: number;
}

export interface Orders {
  pid: number;
  stopsAtUncaught: boolean;
  revision: number;
  /** From `encodeBreakpoint`. */
  breakpoints: Buffer;
  step?: StepOrder;
}

export interface Assignment {
  depth: number;
  bci: number;
  slot: number;
  text: string | null;
}

export function encodeAssignment({ depth, bci, slot, text }: Assignment): Buffer {
  return Buffer.concat([words(0, depth, bci, slot, text?.length ?? -1), Buffer.from(text ?? '', 'utf16le')]);
}

export function encodePlan({ pid, stopsAtUncaught, revision, breakpoints, step }: Orders): Buffer {
  return Buffer.concat([
    words(pid, Number(stopsAtUncaught), revision, breakpoints.length),
    words(step?.id ?? 0, step ? STEP_KINDS.indexOf(step.kind) : 0),
    Buffer.from(BigUint64Array.of(step?.stack.start ?? 0n, step?.stack.end ?? 0n).buffer),
    words(Number(step?.endsAnywhere ?? false), 0),
    breakpoints,
  ]);
}

export function encodeBreakpoint({ id, packagePath, fileName, firstLine, lastLine }: BreakpointOrder): Buffer {
  const names = toJvmText(`${packagePath}\0${fileName}\0`);
  const body = Buffer.concat([words(id, firstLine, lastLine), names, Buffer.alloc(-names.length & 3)]);
  return Buffer.concat([words(body.length + 4), body]);
}

export function words(...values: number[]): Buffer {
  return Buffer.from(Uint32Array.from(values).buffer);
}

/** The JVM's UTF-8 encodes each half of a surrogate pair by itself. */
function toJvmText(text: string): Buffer {
  const encode = (unit: string): Buffer => {
    const code = unit.charCodeAt(0);
    return code < 0x800
      ? Buffer.from(unit)
      : Buffer.of(0xe0 | (code >> 12), 0x80 | ((code >> 6) & 0x3f), 0x80 | (code & 0x3f));
  };
  return Buffer.concat(text.split('').map(encode));
}
