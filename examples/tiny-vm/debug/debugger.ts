// Breakpoints and steps in Tiny. Conditions, hit counts, log messages and watches come by themselves, from the rows' variables.
import { readFileSync, realpathSync } from 'node:fs';
import { resolve } from 'node:path';
import { defineGuestDebugger, defineStruct } from 'framewright';
import type { GuestEvent, GuestPlan, GuestProcess, GuestSession } from 'framewright';

// As in tiny.h.
const MAX_LINES = 10000;
const Instruction = defineStruct({ opcode: 'i32', line: 'i32', operand: 'i64' });
const Fn = defineStruct({
  ...{ name: 'string', file: 'string', code: 'pointer', locals: 'pointer' },
  ...{ localCount: 'i32', arity: 'i32', native: 'pointer' },
} as const);
const Call = defineStruct({ caller: 'pointer', fn: 'pointer', locals: 'pointer', cFrame: 'pointer', pc: 'i32' });
const EVERY_CALL = 2n ** 64n - 1n;

/** The first line from `line` on that holds a statement; 0 if none does. */
function statementFrom(path: string, line: number): number {
  const lines = readFileSync(path, 'utf8').split('\n');
  return 1 + lines.findIndex((text, index) => index + 1 >= line && /^[^#]*(;|\b(if|while)\b)/.test(text));
}

function connect(guest: GuestProcess): GuestSession | undefined {
  const marker = guest.symbol('tiny_marker');
  if (!marker) return undefined;
  const at = (name: string): bigint => guest.symbol(name) ?? 0n;
  let breakpoints: GuestPlan['breakpoints'] = [];
  let step: GuestPlan['step'];
  // The call in which the step began. Calls lie in an array, so a lower address is a caller's.
  let origin = 0n;

  guest.trap(marker, (): GuestEvent => {
    const call = Call.at(guest, guest.readPointer(at('tiny_call')));
    const fn = Fn.at(guest, call.fn);
    const { line } = Instruction.at(guest, fn.code, call.pc);
    const startsLine = BigInt.asUintN(32, guest.argument(0)) !== 0n;
    const path = realpathSync(resolve(`/proc/${guest.pid}/cwd`, fn.file));
    const ends = {
      over: call.address < origin || (startsLine && call.address === origin),
      into: call.address < origin || startsLine,
      out: call.address < origin,
      enter: call.address > origin,
      return: call.address <= origin,
    };
    return {
      kind: 'line',
      hits: breakpoints.filter((one) => startsLine && one.line === line && one.path === path),
      endsStep: step && ends[step.kind] ? step.id : undefined,
    };
  });

  return {
    apply(plan) {
      breakpoints = plan.breakpoints.map((one) => ({ ...one, line: statementFrom(one.path, one.line) }));
      const watched = new Uint8Array(MAX_LINES);
      for (const { id, line } of breakpoints) {
        guest.bind(id, line ? { line } : { reason: 'No statement follows this line.', isFinal: true });
        watched[line % MAX_LINES] = 1;
      }
      guest.writeMemory(at('tiny_watched_lines'), watched);

      if (plan.step?.id !== step?.id) origin = guest.readPointer(at('tiny_call'));
      step = plan.step;
      const deepest = { over: origin, into: EVERY_CALL, out: origin - 1n, enter: EVERY_CALL, return: origin };
      guest.writeMemory(
        at('tiny_watched_call'),
        new Uint8Array(BigUint64Array.of(step ? deepest[step.kind] : 0n).buffer),
      );
    },
    nativeFunctions() {
      const count = guest.readI32(at('function_count'));
      return Array.from({ length: count }, (_, index) => Fn.at(guest, at('functions'), index).native).filter(Boolean);
    },
  };
}

export default defineGuestDebugger({ name: 'tiny', title: 'Tiny', claims: (path) => path.endsWith('.tiny'), connect });
