/** Runs the users' hooks over the current stack, and writes down all that they read. */
import { MemoryError } from '../api';
import type { Frame, FrameFilter, JitEntry, JitReader, Target, Unwinder, Variable } from '../api';
import { toHex, type PhysicalFrame } from '../bridge/protocol';
import { FORMAT, formatRecording, VERSION, type RecordedFrame } from '../testing/format';
import { tapeFrame, tapePendingFrame, tapeTarget } from '../testing/tape-target';
import { RecordingTape } from '../testing/tapes';
import type { HookKind } from '../hooks/protocol';
import type { HostContext } from './context';
import { applyFilter } from './stack/filtering';
import { loadHooks, type LoadedHook } from './loading/loader';
import { Machine } from './target/machine';
import { listRegistrations } from './regions/jit-interface';
import { FilteredStack } from './stack/stack';

const MAX_FRAMES = 1000;
const MAX_ROWS = 10 * MAX_FRAMES;
/** Variables can lead in a circle, so a frame's are followed breadth first, and only this far. */
const MAX_VARIABLES = 200;
/** Of each frame's stack and code, for the hook that is yet to be written. */
const SPARE_BYTES = 256n;

export function recordStop(context: HostContext): string {
  const { channel, caches, guard, active, setup } = context;
  const machine = Machine.current(channel, caches);
  const tape = new RecordingTape(
    {
      target: context.target,
      register(level, name) {
        const value = channel.call('frame_register', { level, number: machine.register(name).number });
        return value === null ? undefined : BigInt(value);
      },
    },
    machine.bareMetal,
  );
  const { architecture, pointerSize, littleEndian, pid } = machine;
  const facts = { architecture, pointerSize, littleEndian, pid, thread: context.target.thread };
  const target = tapeTarget(facts, tape);
  const { physical, frames } = readStack(context);
  const pendingFrames = physical.map(({ level, pc, sp }) => ({ level, pc, sp }));
  const pending = pendingFrames.map((frame) => tapePendingFrame(frame, tape));

  target.modules();
  for (const frame of pending) {
    for (const name of ['pc', 'sp', 'fp', ...machine.calleeSaved.map(({ name }) => name)])
      if (machine.findRegister(name)) frame.register(name);
    if (machine.bareMetal) continue;
    for (const address of [frame.pc - 32n, frame.pc, frame.sp, frame.sp + SPARE_BYTES])
      readIfPossible(target, address, 1);
  }

  // Loaded anew, since what a hook remembers from earlier it would not read again.
  const states = active.list();
  const attempt = <T>(id: number, call: () => T): T | undefined => guard.run<T | undefined>(id, call, () => undefined);
  const hooks = loadHooks({ ...setup, fallbacks: {} }, [], guard)
    .filter(({ name, entry }) =>
      states.some((one) => one.kind === entry.kind && one.name === name && one.enabled && !one.faulted),
    )
    .filter(({ id, hook, entry }) => !hook.activate || attempt(id, () => hook.activate?.(target, entry.options)))
    .sort((a, b) => b.priority - a.priority);
  const ofKind = <H extends LoadedHook['hook']>(kind: HookKind): LoadedHook<H>[] =>
    hooks.filter(({ entry }) => entry.kind === kind) as LoadedHook<H>[];

  for (const { id, hook, entry } of ofKind<Unwinder>('unwinder')) {
    for (const frame of pending) {
      const module = target.moduleAt(frame.pc);
      attempt(
        id,
        () =>
          (!module || (hook.takesModule?.(module, entry.options, target) ?? true)) &&
          hook.unwind(frame, target, entry.options),
      );
    }
  }

  const readers = ofKind<JitReader>('jitReader');
  const jitEntries = readers.some(({ hook }) => hook.read !== undefined) ? readEntries(context) : [];
  for (const { id, hook, entry } of readers) {
    for (const one of jitEntries) attempt(id, () => hook.read?.(one, target, entry.options));
    for (const { pc } of pending)
      for (const at of [pc, pc - 1n]) attempt(id, () => hook.lookup?.(at, target, entry.options));
    attempt(id, () => [...(hook.poll?.(target, entry.options) ?? [])]);
  }

  // Together as in the Call Stack, and each alone as in its own test.
  const filters = ofKind<FrameFilter>('frameFilter');
  const isLevel = (level: number): boolean => level >= 0 && level < physical.length;
  for (const chain of [filters, ...filters.slice(1).map((filter) => [filter])]) {
    const source: IterableIterator<Frame> = frames.map((frame) => tapeFrame(frame, tape)).values();
    let rows = 0;
    for (const frame of chain.reduce(
      (input, filter) => applyFilter(filter, input, isLevel, { ...context, target }),
      source,
    )) {
      open(frame);
      if (++rows >= MAX_ROWS) break;
    }
  }

  return formatRecording({
    format: FORMAT,
    version: VERSION,
    ...facts,
    pendingFrames,
    frames,
    jitEntries: jitEntries.map(({ address, bytes }) => ({
      address: toHex(address),
      base64: Buffer.from(bytes).toString('base64'),
    })),
    ...tape.contents(),
  });
}

function readStack(context: HostContext): { physical: PhysicalFrame[]; frames: RecordedFrame[] } {
  const physical: PhysicalFrame[] = [];
  const frames: RecordedFrame[] = [];
  const plain = ({ name, level, pc, sp, kind, unwinder, module, language, source, elided }: Frame): RecordedFrame => ({
    ...{ name, level, pc: toHex(pc), sp: toHex(sp), kind, unwinder, module, language, source },
    elided: elided?.map(plain),
  });
  const observer = {
    physical: (frame: PhysicalFrame) => void physical.push(frame),
    passed: (_stage: number, frame: Frame) => void frames.push(plain(frame)),
  };
  new FilteredStack(context, observer, []).page(0, MAX_FRAMES);
  return { physical, frames };
}

function readEntries({ channel, target }: HostContext): JitEntry[] {
  return channel
    .call('jit_descriptors', {})
    .flatMap((descriptor) => listRegistrations(BigInt(descriptor), target))
    .flatMap(({ symfile }) => {
      const bytes = symfile && readIfPossible(target, BigInt(symfile.address), symfile.size);
      return bytes ? { address: BigInt(symfile.address), bytes } : [];
    });
}

function readIfPossible(target: Target, address: bigint, length: number): Uint8Array | undefined {
  try {
    return target.readMemory(address, length);
  } catch (error) {
    if (error instanceof MemoryError || error instanceof RangeError) return undefined;
    throw error;
  }
}

/** Asks for all that a user could, by selecting a row and expanding its variables. */
function open(frame: Frame): void {
  frame.source?.content?.();
  const queue: Variable[] = frame.variables?.() ?? [];
  for (let index = 0; index < Math.min(queue.length, MAX_VARIABLES); index++)
    queue.push(...(queue[index]?.children?.() ?? []).slice(0, MAX_VARIABLES));
  for (const folded of frame.elided ?? []) open(folded);
}
