/** The committed recordings: where they lie, and what they must give when they are replayed. */
import { readFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import { brotliCompressSync, brotliDecompressSync } from 'node:zlib';
import { expect } from 'vitest';
import type { Frame, FrameFilter, LogicalThread, Scheduler, SuspendedFrame, Unwinder } from '../../src/api';
import { replay, type RecordedStop } from '../../src/testing';
import { root, scratch, write } from '../support/files';
import type { Subject, Version } from './subjects';
import { expectToMatch, type ShownRow, type TracedCall } from './trace';

export const RECORDINGS = join(root, 'test/recordings');

/** Compressed, in bytes. Every version that is ever committed stays in the repository. */
const MAX_SIZE = 128 * 1024;

type RuntimeHook = FrameFilter & Partial<Unwinder> & Scheduler;

export interface Recorded {
  /** What `hooks record` wrote. */
  text: string;
  trace: TracedCall[];
  /** The runtime's report of its threads, where the subject expects one. */
  threads?: string;
}

export const filesOf = ({ name, subject }: Version) => ({
  recording: `${name}.recording.br`,
  trace: `${name}.trace.json`,
  ...(subject.expectThreads && { threads: `${name}.threads.json` }),
});

export function load(version: Version): Recorded {
  const read = (file: string) => readFileSync(join(RECORDINGS, file));
  const { recording, trace, threads } = filesOf(version);
  return {
    text: String(brotliDecompressSync(read(recording))),
    trace: JSON.parse(String(read(trace))),
    threads: threads && String(read(threads)),
  };
}

export function save(version: Version, { text, trace, threads = '' }: Recorded) {
  const compressed = brotliCompressSync(text);
  expect(compressed.length, 'the size of the recording').toBeLessThanOrEqual(version.subject.maxBytes ?? MAX_SIZE);
  const files = filesOf(version);
  write(join(RECORDINGS, files.recording), compressed);
  if (files.threads) write(join(RECORDINGS, files.threads), threads);
  write(join(RECORDINGS, files.trace), `[\n${trace.map((call) => `  ${JSON.stringify(call)}`).join(',\n')}\n]\n`);
}

/** Runs the built-in hook over a recording, as a filter and as an unwinder. */
export async function expectToReplay({ subject }: Version, { text, trace, threads = '' }: Recorded) {
  const [hook]: RuntimeHook[] = [(await import(`../../src/runtimes/${subject.builtin}/index.ts`)).default].flat();
  const stop = replay(write(join(scratch(), 'stop.recording'), text));
  // No source file is there, as none was when the stop was recorded.
  const options = { cwd: scratch(), sourceRoots: [] };
  await expectToMatch(stop.filter(hook, options).flatMap(rowsOf), trace, subject);
  if (hook.unwind) expectToUnwind(stop, hook, options);
  const suspended = trace.filter(({ thread }) => thread !== undefined);
  if (suspended.length > 0)
    expect(stop.logicalThreads(hook, options).flatMap((thread) => callsOf(thread, subject))).toMatchObject(suspended);
  subject.expectThreads?.(stop.logicalThreads(hook, options), threads);
}

/** A logical thread's rows, as a trace has them. */
function callsOf(thread: LogicalThread, { prefix }: Subject) {
  return [...(thread.frames?.() ?? [])]
    .flatMap(rowsOf)
    .filter(({ name }) => name.startsWith(prefix))
    .map(({ name, path = '', line, variables }) => ({
      ...{ name: name.slice(prefix.length), file: basename(path), line },
      ...{ variables: variables(), thread: thread.name },
    }));
}

function rowsOf({ name, source, variables, elided = [] }: SuspendedFrame & Pick<Frame, 'elided'>): ShownRow[] {
  const values = () => Object.fromEntries((variables?.() ?? []).map(({ name, value }) => [name, value]));
  return [{ name, path: source?.path, line: source?.line, variables: values }, ...elided.flatMap(rowsOf)];
}

/** The unwinder must claim the frames that it claimed then, and lead to the callers that gave the right trace. */
function expectToUnwind(stop: RecordedStop, unwinder: RuntimeHook, options: Record<string, unknown>) {
  const frames = stop.frames.filter(({ kind }) => kind === 'normal');
  const answers = frames.map(({ level }) => {
    const answer = stop.unwind(unwinder, level, options);
    return answer && 'registers' in answer ? { pc: answer.registers.pc, sp: answer.registers.sp } : answer;
  });
  const callers = frames.map(({ level, unwinder: claimedBy }) => {
    // A switch to a lower stack takes a level that has no frame.
    const next = stop.frames.find((frame) => frame.level > level)?.level ?? level + 1;
    const caller = claimedBy === unwinder.name ? stop.pendingFrame(next) : undefined;
    return caller && { pc: caller.pc, sp: caller.sp };
  });
  expect(answers).toEqual(callers);
}
