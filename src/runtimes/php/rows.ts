/** Puts PHP's calls above the native frames that run them. */
import {
  attempt,
  guestRow,
  interleave,
  isNative,
  isOwnCode,
  nativeGapRow,
  stubRow,
  type Frame,
  type Pairing,
} from '../../api';
import { about } from './about';
import type { Php } from './detect';
import { innermostCall, isFiberBottom } from './fibers';
import { isJitCode } from './jit';
import { CallPairing } from './stack/pairing';

const OWN_CODE = {
  dedicatedFiles: /^(lib)?php(-fpm|-cgi|dbg)?[\d.]*(-fpm|-cgi)?(\.so[\d.]*)?$/,
  sources: /(^|\/)(Zend|main|sapi|TSRM|ext\/(standard|spl|opcache))\/(\w+\/)*[\w.-]+\.[ch]$/,
  functions: /^(_?zend_|ZEND_|php_|zi[fm]_|execute_ex\b)/,
};
/** PHP's own extensions through which scripts run and call. */
const OWN_EXTENSION = /\/(opcache|ffi)\.so$/;

export function* phpRows(php: Php, frames: Iterable<Frame>): Generator<Frame, void> {
  let calls: CallPairing | undefined;
  const pairing: Pairing = {
    callsAt: (native) => (calls ??= new CallPairing(php, innermostCall(php, native.frame))).callsAt(native),
    isPlumbing: (frame) =>
      isOwnCode(frame, { ...OWN_CODE, module: php.module }) || OWN_EXTENSION.test(frame.module ?? ''),
  };
  let last: Frame | undefined;
  for (const row of interleave(about, upToFiberRoot(frames), pairing)) {
    if (isNative(row)) last = row;
    yield row === last && isJitCode(row) ? stubRow(row, 'PHP JIT code') : row;
  }
  if (calls && last) yield* rowsBeyond(php, calls, last);
}

/** A fiber's first function returns into `make_fcontext`, which calls nothing. Whatever gdb finds beyond that is a guess. */
function* upToFiberRoot(frames: Iterable<Frame>): Generator<Frame, void> {
  for (const frame of frames) {
    if (frame.level > 0 && frame.name === frame.nativeName && frame.name === 'make_fcontext')
      return void (yield { ...frame, completesStack: true });
    yield frame;
  }
}

/** The calls that are left after the last native frame: those of a fiber's resumers, or those under a wrecked stack. */
function* rowsBeyond(php: Php, calls: CallPairing, last: Frame): Generator<Frame, void> {
  const isFiber = calls.hasRuns && [...calls.markersAhead()].some((link) => attempt(() => isFiberBottom(php, link)));
  if (!isFiber && !attempt(() => calls.isCutShort(last))) return;
  let isFirst = true;
  for (const call of calls.rest()) {
    if (isFirst) yield isFiber ? { ...nativeGapRow(last), name: 'Fiber resumed by' } : nativeGapRow(last);
    isFirst = false;
    yield { ...guestRow(about, last, call), detached: true };
  }
}
