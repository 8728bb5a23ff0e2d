/** Who was asked about a frame, who unwound it, and with what result. */
import type { Unwinder } from '../../api';
import { toHex, type FrameFacts, type HookState, type PhysicalFrame } from '../../bridge/protocol';
import { locate } from '../../hooks/positions';
import { BUILTIN_MODULE, type HookKind } from '../../hooks/protocol';
import type { HostContext } from '../context';
import { describeFault } from '../process/guard';
import type { LoadedHook } from '../loading/loader';
import { Machine } from '../target/machine';
import { LentFrame } from '../unwinding/pending-frame';
import type { Answer } from '../unwinding/unwind-answer';
import { ask, moduleOf } from '../unwinding/unwinding';
import { placeOf, section } from './text';

export function explainUnwinding(facts: FrameFacts, context: HostContext): string[] {
  const { channel, caches } = context;
  const machine = Machine.current(channel, caches);
  const batch = channel.call('frames', { start: facts.physical.level, count: 2 });
  const [frame, caller] = batch.frames;

  const asked: string[][] = [];
  let answer: Answer | undefined;
  let script: string | undefined;
  // gdb makes these frames before it turns to any unwinder.
  const isOffered = frame?.kind !== 'dummy' && frame?.kind !== 'tailcall';
  for (const { name, claimed } of isOffered ? facts.asked : []) {
    if (name === null) answer = caches.withoutFrames(() => askOurs(facts, machine, asked, context));
    else asked.push([`${name} (gdb script)`, claimed ? 'claimed it' : 'declined']);
    if (name !== null && claimed) script = `${name} (gdb script)`;
  }

  const result = [
    ['unwound by', answer?.unwinder ?? script ?? gdbsMethod(frame)],
    ['frame id', answer ? idOf(answer.id.map(toHex)) : idOf(facts.id.match(/0x\w+/g) ?? [])],
  ];
  const end = answer?.end ?? (caller ? undefined : (batch.end?.reason ?? 'this is the outermost frame'));
  if (end) result.push(['stack ends', end]);
  const registers = end ? [] : [section("The caller's registers", callerRegisters(facts, answer, machine, context))];
  return [section('Unwinders, in order', asked), section('Result', result), ...registers];
}

function askOurs(facts: FrameFacts, machine: Machine, asked: string[][], context: HostContext): Answer | undefined {
  const { active, guard, setup } = context;
  return LentFrame.pending(facts.physical, context).lend((frame) => {
    const offered = active.unwindersFor(moduleOf(frame, context), facts.physical.lacksTables);
    let answer: Answer | undefined;
    const attempt = (loaded: LoadedHook<Unwinder>): string => {
      try {
        answer = ask(loaded, frame, machine, context);
        return !answer ? 'declined' : answer.end ? 'claimed it, and ended the stack' : 'claimed it';
      } catch (error) {
        const { problem, stack } = describeFault(error);
        const position = locate(stack, setup.bundles);
        return position ? `${problem} (${placeOf(position)})` : problem;
      }
    };
    for (const state of hooksOfNote('unwinder', context)) {
      const loaded = offered.find(({ name }) => name === state.name);
      const outcome =
        loaded && !answer
          ? guard.run(
              loaded.id,
              () => attempt(loaded),
              () => 'failed',
            )
          : `not asked: ${whyNot(state, !!loaded)}`;
      asked.push([`${state.name} (priority ${state.priority})`, outcome]);
    }
    return answer;
  });
}

/** It leaves out the built-ins for runtimes that the program does not have. */
export function hooksOfNote(kind: HookKind, { active }: HostContext): HookState[] {
  const isIdleBuiltin = (hook: HookState): boolean =>
    hook.module === BUILTIN_MODULE && !hook.active && hook.enabled && !hook.faulted;
  return active.list().filter((hook) => hook.kind === kind && !isIdleBuiltin(hook));
}

export function whyNot({ faulted, enabled, active }: HookState, isWilling = false): string {
  if (faulted) return 'switched off by a fault';
  if (!enabled) return 'disabled';
  if (!active) return 'not active for this program';
  return isWilling ? 'the frame was claimed already' : 'it does not take this module';
}

function gdbsMethod(frame: PhysicalFrame | undefined): string {
  if (frame?.kind === 'signal') return 'gdb, from the context that the kernel saved';
  if (frame?.kind === 'dummy') return 'gdb, which made this call itself';
  if (frame?.kind === 'tailcall') return 'gdb, which infers a tail call from the debug information';
  return frame?.module || frame?.name ? 'gdb' : "nobody: what follows is gdb's guess, which the Call Stack leaves out";
}

function idOf(parts: string[]): string {
  return parts.map((part, index) => `${['sp', 'pc', 'special'][index]} ${toHex(BigInt(part))}`).join(', ') || 'none';
}

/** The values are gdb's, so they are what the caller's variables are read from. */
function callerRegisters(
  { physical: { level } }: FrameFacts,
  answer: Answer | undefined,
  machine: Machine,
  { channel }: HostContext,
): string[][] {
  const fixed = [machine.pc.number, machine.sp.number];
  const usual = machine.calleeSaved.filter(({ size }) => size <= machine.pointerSize).map(({ number }) => number);
  return [...new Set([...fixed, ...usual, ...(answer?.registers.keys() ?? [])])].map((number) => {
    const value = channel.call('frame_register', { level: level + 1, number });
    const isKept = answer
      ? !fixed.includes(number) && !answer.registers.has(number)
      : value === channel.call('frame_register', { level, number });
    const text = value === null ? 'lost' : `${value.padEnd(18)}  ${isKept ? 'unchanged' : 'recovered'}`;
    return [machine.register(number).name, text];
  });
}
