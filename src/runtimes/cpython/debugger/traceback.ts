/** An uncaught exception's calls. They have left the stack, but its traceback keeps their frames and variables. */
import { guestRow, type Frame, type GuestExceptionEvent } from '../../../api';
import { about } from '../about';
import { describeCall } from '../calls';
import type { Python } from '../detect';
import type { Failure } from './messages';

const POINTER = 8n;

export const isAgent = ({ guest, source }: Frame): boolean =>
  guest?.runtime === about.name && source?.path.startsWith('<framewright ') === true;

export function exceptionEvent({ type, message, calls }: Failure): GuestExceptionEvent {
  const lines = calls.toReversed().map(({ file, line, name }) => `  File "${file}", line ${line}, in ${name}`);
  const last = message ? `${type}: ${message}` : type;
  return { kind: 'exception', type, message, trace: ['Traceback (most recent call last):', ...lines, last].join('\n') };
}

/** Puts those calls in the place of the agent's rows. */
export function* withTraceback(rows: Iterable<Frame>, failure: Failure, python: Python): Generator<Frame, void> {
  const all = [...rows];
  const rest = all.slice(all.findLastIndex(isAgent) + 1);
  const place = rest[0];
  if (!place) return yield* all;
  for (const { frame, code, ...call } of failure.calls) {
    // From 3.11 on a frame object only points to the frame, after its link to the caller.
    const field = BigInt(frame) + BigInt(failure.headSize) + POINTER;
    const address = python.layout.kind === 'frame objects' ? BigInt(frame) : python.target.readPointer(field);
    yield guestRow(about, place, { ...describeCall({ ...call, address, code: BigInt(code) }, python), detached: true });
  }
  yield* rest;
}
