import type { Frame } from '../frames';
import type { SuspendedFrame } from '../scheduler';

/** How a guest language is named in rows and messages. */
export interface Guest {
  /** Of its runtime and of that runtime's hook, such as `cpython`. */
  name: string;
  /** For sentences, such as `Python`. */
  title: string;
  /** Begins each row, as in `[py] main`. */
  tag: string;
  /** The editor's id for the language, such as `python`. */
  language?: string;
}

/** A call in a guest language, from which a row is made. */
export interface GuestCall extends Pick<Frame, 'source' | 'hint' | 'variables' | 'scopes'> {
  /** The function's, without the tag. */
  name: string;
  /** Marks the row `(line uncertain)`. A text says why, as in `(line uncertain: somewhere in trace 3)`. */
  doubt?: boolean | string;
  /** Becomes the row's `guest.handle`. */
  handle?: unknown;
  /** True if the call is known from the runtime's records alone, and its native frame is not on the stack as shown. */
  detached?: boolean;
}

/** Stands where calls are missing: their records are `damaged`, or are `unknown` at the instruction where the thread stopped. */
export type Gap = 'damaged' | 'unknown';

const GAPS: Record<Gap, string> = {
  damaged: 'are missing here: their memory is damaged',
  unknown: 'may be missing here: they are not known at this instruction',
};

/** The row for a call, or the label for a gap, at the native frame that runs it. */
export function guestRow(guest: Guest, native: Frame, call: GuestCall | Gap): Frame {
  const row: Partial<Frame> = suspendedRow(guest, call);
  if (typeof call !== 'string') row.detached = call.detached;
  return beside(native, row);
}

/** The same for a call that no native frame runs: one of a logical thread's `frames`, or with a `key` an async caller. */
export function suspendedRow(guest: Guest, call: GuestCall | Gap): SuspendedFrame {
  if (typeof call === 'string') return { name: `${guest.title} frames ${GAPS[call]}`, hint: 'label' };
  const { name, doubt, handle, source, hint, variables, scopes } = call;
  const suffix = doubt ? ` (line uncertain${doubt === true ? '' : `: ${doubt}`})` : '';
  return {
    name: `[${guest.tag}] ${name}${suffix}`,
    language: guest.language,
    guest: { runtime: guest.name, handle },
    source,
    hint,
    variables,
    scopes,
  };
}

/** The label before guest rows that lie beyond the last native frame, as after a crash that wrecked the native stack. */
export function nativeGapRow(last: Frame): Frame {
  return labelRow(last, 'Native frames are missing from here on');
}

/** A native frame under a better name, such as a stub's, and dimmed. What an earlier filter put around gdb's name stays. */
export function stubRow(native: Frame, name: string): Frame {
  const { nativeName = native.name } = native;
  return { ...native, name: native.name.replace(nativeName, () => name), source: undefined, hint: 'subtle' };
}

/** Whether a row shows one of gdb's frames, and is no guest row or label that a filter has added. */
export function isNative({ guest, hint, detached }: Frame): boolean {
  return !guest && hint !== 'label' && !detached;
}

function labelRow(native: Frame, name: string): Frame {
  return beside(native, { name, hint: 'label' });
}

const NONE = undefined;
const UNDECORATED = { source: NONE, language: NONE, hint: NONE, elided: NONE, variables: NONE, scopes: NONE };

/** @internal A new row at a native frame. What other filters gave that frame does not belong to it. */
export function beside(native: Frame, row: Partial<Frame>): Frame {
  // V8 is several times slower at adding properties to the result of a spread.
  return Object.assign({}, native, UNDECORATED, row);
}
