import type { FrameBatch, NamedThread, PhysicalFrame } from '../../bridge/protocol';
import type { Bridge } from '../bridge';
import { GdbError, unlessRefused, type Gdb } from '../gdb';
import { integer, text, tuples, type MiTuple } from '../mi/records';

export interface GdbThread {
  id: number;
  name: string;
}

/** `known` is the bridge's answer, if another call has brought it. */
export async function listThreads(
  { gdb, bridge }: { gdb: Gdb; bridge?: Bridge },
  known?: NamedThread[] | null,
): Promise<GdbThread[]> {
  const named = known === undefined ? await bridge?.call('threads', {}) : known;
  if (named) return named.map(({ id, osId, name }) => ({ id, name: `${name} [${osId}]` }));
  return tuples(await gdb.send('-thread-info'), 'threads').map((thread) => {
    const target = text(thread, 'target-id') ?? '';
    const osId = /(?:LWP|process) (\d+)/.exec(target)?.[1];
    const name = text(thread, 'name');
    return { id: integer(thread, 'id') ?? 0, name: name && osId ? `${name} [${osId}]` : (name ?? target) };
  });
}

export async function selectedThread(gdb: Gdb): Promise<number | undefined> {
  return integer(await gdb.send('-thread-list-ids'), 'current-thread-id');
}

/** What the bridge's `frames` gives, as far as plain MI can. */
export async function listFramesOverMi(gdb: Gdb, thread: number, start: number, count: number): Promise<FrameBatch> {
  let frames: PhysicalFrame[] = [];
  try {
    const reply = await gdb.send('-stack-list-frames', ['--no-frame-filters', start, start + count - 1], { thread });
    frames = tuples(reply, 'stack').map(readFrame);
  } catch (error) {
    if (!(error instanceof GdbError)) throw error;
    if (!error.message.includes('Not enough frames')) return { frames, end: { reason: error.message } };
  }
  // MI does not say which module holds the program's own code, so no frame can be told to be a guess.
  if (frames.length === count) return { frames, trustUnknownCode: true };
  const lastFrame = await unlessRefused(gdb.console('backtrace -no-filters -1', { thread }), '');
  return { frames, trustUnknownCode: true, end: { reason: /^Backtrace stopped: (.*)/m.exec(lastFrame)?.[1] } };
}

function readFrame(frame: MiTuple): PhysicalFrame {
  const name = text(frame, 'func');
  const path = text(frame, 'fullname');
  const line = integer(frame, 'line');
  return {
    level: integer(frame, 'level') ?? 0,
    pc: `0x${text(frame, 'addr')?.replace(/^0x0*(?=.)|^<.*/, '') || '0'}`,
    sp: '0x0',
    kind: 'normal',
    name: name === '??' ? undefined : name,
    module: text(frame, 'from'),
    source: path && line ? { path, line } : undefined,
  };
}
