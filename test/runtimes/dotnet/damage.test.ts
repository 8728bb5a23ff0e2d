/** Replays the recorded stops with parts of their memory overwritten. */
import { describe, expect, test, vi } from 'vitest';
import { MemoryError, type Target } from '../../../src/api';
import dotnet from '../../../src/runtimes/dotnet';
import { NotRecordedError, replay, type RecordedStop } from '../../../src/testing';
import { scratch, write } from '../../support/files';
import { Random } from '../../support/random';
import { load } from '../../versions/recordings';
import { DOTNET_VERSIONS } from '../../versions/runtimes/dotnet';

const OPTIONS = { cwd: '/', sourceRoots: [] };
const SEED = 1;
const ROUNDS = 40;
/** Far more than a whole stack takes, and far fewer than a walk without end. */
const MAX_READS = 500_000;

const READS = { U8: 1, U16: 2, U32: 4, U64: 8, Pointer: 8 };

/** A target whose reads pass through `change`. What the recording lacks is unreadable, as a wild pointer's target is. */
function withMemory(real: Target, change: (address: bigint, bytes: Buffer) => void): Target {
  const cache = new Map<unknown, unknown>();
  const unlessMissing = <T>(read: () => T, missing: () => T) => {
    try {
      return read();
    } catch (error) {
      if (error instanceof NotRecordedError) return missing();
      throw error;
    }
  };
  const readMemory = (address: bigint, length: number) => {
    const unreadable = () => {
      throw new MemoryError(address);
    };
    const bytes = Buffer.from(unlessMissing(() => real.readMemory(address, length), unreadable));
    change(address, bytes);
    return bytes;
  };
  const readers = Object.entries(READS).map(([name, size]) => {
    const read = (at: bigint) =>
      size === 8 ? readMemory(at, 8).readBigUInt64LE() : readMemory(at, size).readUIntLE(0, size);
    return [`read${name}`, read];
  });
  return {
    ...real,
    ...Object.fromEntries(readers),
    readMemory,
    readCString: (address, length) =>
      unlessMissing(
        () => real.readCString(address, length),
        () => '',
      ),
    mappings: () => [],
    moduleAt: (address) =>
      unlessMissing(
        () => real.moduleAt(address),
        () => undefined,
      ),
    cached: (key, compute) => (cache.has(key) ? cache : cache.set(key, compute())).get(key) as never,
  };
}

function run(stop: RecordedStop, target: Target) {
  const answers = stop.frames.map(({ level }) => dotnet.unwind!(stop.pendingFrame(level), target, OPTIONS));
  return { answers, names: [...dotnet.filter(stop.frames, target, OPTIONS)].map(({ name }) => name) };
}

describe.each(DOTNET_VERSIONS.map((version) => [version.name, version] as const))('%s', (_name, version) => {
  const open = () => replay(write(`${scratch()}/stop.recording`, load(version).text));

  test(`overwritten records give fewer names, and neither a fault nor a hang (seed ${SEED})`, () => {
    // A runtime whose first records are damaged is refused.
    vi.spyOn(console, 'warn').mockReturnValue();
    const stop = open();
    const places = new Map<bigint, number>();
    const whole = run(
      stop,
      withMemory(stop.target, (address, { length }) => length <= 64 && places.set(address, length)),
    );
    const [random, addresses] = [new Random(SEED), [...places.keys()]];
    let changed = 0;
    for (let round = 0; round < ROUNDS; round++) {
      const victims = new Set(Array.from({ length: 20 }, () => addresses[random.below(addresses.length)]));
      const fill = [0, 0xff, 0x41, undefined][round % 4];
      let reads = 0;
      const target = withMemory(stop.target, (address, bytes) => {
        if (++reads > MAX_READS) throw new Error(`Round ${round} does not end`);
        if (!victims.has(address)) return;
        // A pointer to itself makes a cycle of any list.
        if (fill === undefined && bytes.length === 8) bytes.writeBigUInt64LE(address);
        else bytes.fill(fill ?? 1);
      });
      if (run(stop, target).names.join() !== whole.names.join()) changed++;
    }
    expect(whole.names).toContain('[dotnet] Demo.Program.Main()');
    expect(changed).toBeGreaterThan(ROUNDS / 2);
  });
});
