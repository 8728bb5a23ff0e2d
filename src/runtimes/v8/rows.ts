/** Turns gdb's frames into the rows that a JavaScript programmer expects. */
import { attempt, guestRow, replaceNative, stubRow, type Frame, type Guest, type GuestCall } from '../../api';
import { about } from './about';
import { BUILTIN_PREFIX, isOptimised } from './code/code-map';
import type { Place } from './code/place';
import { describeCall } from './describe-call';
import type { V8 } from './detect';
import { describeFunction } from './heap/functions';
import type { Tagged } from './heap/heap';
import { translatedValues, valuesInFrame } from './stack/call-values';
import { callsIn, ownFunction } from './stack/calls';
import { hasTakenFrame } from './stack/deoptimizer';
import { readFrame, type V8Frame } from './stack/v8-frame';

/** A row's `guest.handle`. */
export interface CallHandle {
  /** Tells the native frame from all others, also before it is built and after it has changed its tier. */
  callerSp: bigint;
  /** 0 for the frame's own function, 1 for a call that is inlined in that, and so on. */
  inlineDepth: number;
  /** The function's shared description, which may move once the program runs. */
  shared?: Tagged;
}

const WASM: Guest = { ...about, tag: 'wasm', language: undefined };
const RUNTIME_FUNCTION = /^(?:(?:v8|v8impl|node)::|(?:napi|uv)_)/;
/** No gap: the frame is there, with its registers and its callers. */
const UNREADABLE_FUNCTION: GuestCall = { name: '(unreadable function)' };

export function scriptRows(v8: V8, frames: Iterable<Frame>): Iterable<Frame> {
  let last: V8Frame | undefined;
  return replaceNative(frames, ({ frame }) => {
    // An earlier filter may have dropped frames.
    const inner = last?.native.level === frame.level - 1 ? last : undefined;
    last = frame.unwinder === about.name ? readFrame(v8.heap, v8.codes, frame) : undefined;
    if (!last) return [isPlumbing(v8, frame) ? { ...frame, hint: 'subtle' } : frame];
    const rows = rowsOf(v8, frame, last, inner);
    return hasTakenFrame(last) ? [...rows, guestRow(about, frame, 'unknown')] : rows;
  });
}

/**
 * The innermost function stays plain, since the program has stopped there.
 * So do those of a program that embeds V8 in its own file.
 */
function isPlumbing({ heap }: V8, { level, module, nativeName = '', source }: Frame): boolean {
  return level > 0 && module === heap.build.module && (!source || RUNTIME_FUNCTION.test(nativeName));
}

function rowsOf(v8: V8, frame: Frame, own: V8Frame, inner: V8Frame | undefined): Frame[] {
  const { code, slots, frameless } = own;
  const handle: CallHandle = { callerSp: frameless?.sp ?? slots.callerSp, inlineDepth: 0 };
  const places = attempt(() => isNamelessBuiltin(v8, own)) ? [] : callsIn(v8.heap, v8.codes, own, inner);
  if (places.length > 0) {
    return places.map((place, index) => {
      const inlineDepth = places.length - 1 - index;
      const ownsSlots = inlineDepth === 0 && ownFunction(own) !== undefined;
      const call = attempt(() => runningCall(v8, place, own, ownsSlots)) ?? UNREADABLE_FUNCTION;
      return guestRow(about, frame, { ...call, handle: { ...handle, inlineDepth, shared: place.shared } });
    });
  }

  const only = (call: GuestCall, guest: Guest = about): Frame[] => [guestRow(guest, frame, { ...call, handle })];
  switch (code?.kind) {
    case undefined:
      if (slots.wasm === 'wrapper') return [stubRow(frame, 'V8 stub')];
      return frame.nativeName === '??' ? only({ name: '(function)' }, WASM) : [frame];
    case 'regexp':
      return only({ name: '(regular expression)' });
    case 'builtin':
      if (own.inCall && !slots.hasMarker && code.name.startsWith('InterpreterEntry')) return only(UNREADABLE_FUNCTION);
      return [stubRow(frame, BUILTIN_PREFIX + code.name)];
    case 'stub':
      return [stubRow(frame, 'V8 stub')];
    default:
      return only(UNREADABLE_FUNCTION);
  }
}

/** Such as the handler that resumes an `await`. The name of its code tells more than `(anonymous)`. */
function isNamelessBuiltin({ heap }: V8, frame: V8Frame): boolean {
  const shared = frame.code?.kind === 'builtin' && frame.code.name.endsWith('Closure') ? ownFunction(frame) : undefined;
  const own = shared === undefined ? undefined : describeFunction(heap, shared);
  return own?.name === '' && own.script === undefined;
}

function runningCall(v8: V8, place: Place, { slots, code }: V8Frame, ownsSlots: boolean): GuestCall {
  const { heap } = v8;
  if (ownsSlots)
    return describeCall(v8, place, valuesInFrame(heap, slots, place, isOptimised(code)), slots.get('function'));
  return describeCall(v8, place, place.translated && translatedValues(heap, slots, place.shared, place.translated));
}
