/** Records a stop: the thread's frames, and all that the hooks read when they run over them. */
import { MemoryError } from '../../api';
import type { Frame, JitEntry, PendingFrame, Target } from '../../api';
import { toHex, type PhysicalFrame } from '../../bridge/protocol';
import { FORMAT, formatRecording, VERSION, type RecordedFrame } from '../../testing/format';
import { tapeFrame, tapePendingFrame, tapeTarget, type Live } from '../../testing/tape-target';
import { RecordingTape } from '../../testing/tapes';
import type { HostContext } from '../context';
import { listRegistrations } from '../regions/jit-interface';
import { FilteredStack } from '../stack/stack';
import { Machine } from '../target/machine';
import { Rehearsal } from './rehearsal';

const MAX_FRAMES = 1000;
/** How far before a frame's `pc` and after its `sp` memory is saved unasked. The tape rounds that to its blocks. */
const SPARE = { code: 32n, stack: 256n };

/** Gives the text of the recording. */
export function recordStop(context: HostContext): string {
  const machine = Machine.current(context.channel, context.caches);
  const tape = new RecordingTape(liveProgram(context, machine), machine.bareMetal);
  const { architecture, pointerSize, littleEndian, pid } = machine;
  const facts = { architecture, pointerSize, littleEndian, pid, thread: context.target.thread };
  const target = tapeTarget(facts, tape);
  const { physical, frames } = readStack(context);
  const pendingFrames = physical.map(({ level, pc, sp }) => ({ level, pc, sp }));
  const pending = pendingFrames.map((frame) => tapePendingFrame(frame, tape));

  target.modules();
  for (const frame of pending) readSpares(frame, target, machine);

  const rehearsal = new Rehearsal({ ...context, target });
  const jitEntries = rehearsal.readsJitEntries ? readEntries(context) : [];
  rehearsal.runUnwinders(pending);
  rehearsal.runReaders(jitEntries, pending);
  rehearsal.runFilters(() => frames.map((frame) => tapeFrame(frame, tape)), physical.length);
  if (frames[0]) rehearsal.runFormatters(tapeFrame(frames[0], tape));
  rehearsal.runSchedulers();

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

function liveProgram({ target, channel }: HostContext, machine: Machine): Live {
  return {
    target,
    register(level, name) {
      const value = channel.call('frame_register', { level, number: machine.register(name).number });
      return value === null ? undefined : BigInt(value);
    },
  };
}

/** Reads what an unwinder that is yet to be written will probably want of a frame. */
function readSpares(frame: PendingFrame, target: Target, machine: Machine): void {
  for (const name of ['pc', 'sp', 'fp', ...machine.calleeSaved.map(({ name }) => name)])
    if (machine.findRegister(name)) frame.register(name);
  if (machine.bareMetal) return;
  for (const address of [frame.pc - SPARE.code, frame.pc, frame.sp, frame.sp + SPARE.stack])
    readIfPossible(target, address, 1);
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
