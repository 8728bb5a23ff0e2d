/** Puts Ruby's calls among the native frames, and after a fiber's stack those of the fibers that resumed it. */
import { guestRow, interleave, isOwnCode, stubRow, untilDamaged, type Frame } from '../../api';
import { about } from './about';
import type { Ruby } from './ruby';
import { fiberName, resumersOf } from './fibers/fiber';
import { Calls } from './stack/calls';
import { TagPairing } from './stack/pairing';
import { zjitEntryOf } from './unwind';

const OWN_CODE = {
  dedicatedFiles: /^(lib)?ruby-?[\d.]*(\.so[\d.]*)?$/,
  sources:
    /(^|\/)(vm(_\w+)?|eval|insns|thread(_\w+)?|cont|proc|load|array|hash|enum(erator)?|numeric|range)\.(c|def|inc)$/,
  functions: /^(rb|ruby|vm|invoke|ractor|fiber|thread_start|call_cfunc)_/,
};

export function* rubyRows(ruby: Ruby, frames: Iterable<Frame>): Generator<Frame, void> {
  const pairing = new TagPairing(ruby, (frame) => isOwnCode(frame, { ...OWN_CODE, module: ruby.module.path }));
  let last: Frame | undefined;
  for (const row of interleave(about, frames, pairing)) {
    const isGenerated = row.unwinder === about.name && !row.guest && row.hint !== 'label';
    const shown = isGenerated ? generatedRow(ruby, row) : row;
    yield pairing.isAtStart() ? { ...shown, completesStack: true } : shown;
    last = row;
  }
  if (!last) return;
  const { context } = pairing;
  if (context === undefined) {
    if (pairing.hasLostCalls()) yield guestRow(about, last, 'unknown');
    return;
  }
  const place = { ...last, guest: undefined };
  yield* untilDamaged(() => resumerRows(ruby, context, place), guestRow(about, place, 'damaged'));
}

/** A perf map may have named the code already. */
function generatedRow(ruby: Ruby, row: Frame): Frame {
  if (row.nativeName !== '??') return { ...row, hint: 'subtle' };
  return stubRow(row, zjitEntryOf(ruby) === undefined ? 'YJIT code' : 'ZJIT code');
}

function* resumerRows(ruby: Ruby, context: bigint, place: Frame): Generator<Frame, void> {
  for (const fiber of resumersOf(ruby, context)) {
    yield { ...guestRow(about, place, 'unknown'), name: `Resumed by ${fiberName(ruby, fiber)}`, detached: true };
    const calls = new Calls(ruby, ruby.layout.fiber.at(ruby.target, fiber).context);
    for (const call of calls.rest()) yield guestRow(about, place, { ...call, detached: true });
  }
}
