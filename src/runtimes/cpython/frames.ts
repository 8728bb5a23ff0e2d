/** The Python frames that one activation of the evaluation loop is running. */
import type { Target } from '../../api';
import { attempt, expect } from '../damage';
import type { Activation } from './activations';
import type { Python } from './detect';
import { CFRAME, CODE, FRAME, FRAME_OWNER, GENERATOR, INSTRUCTION_SIZE, THREAD } from './layout';
import { locate, type Location } from './locations';
import { readName, readTable, typeOf } from './objects';

export interface PythonFrame extends Location {
  address: bigint;
  code: bigint;
  name: string;
  file: string;
}

/** Enough to tell a real chain from a stale pointer, without walking the whole of a deep recursion. */
const PROBE_DEPTH = 32;

export class FrameReader {
  private readonly places = new Map<bigint, Omit<PythonFrame, 'address'> | undefined>();

  constructor(
    private readonly python: Python,
    private readonly target: Target,
  ) {}

  /** The innermost frame of an activation that has called other code. */
  currentFrame({ cframe }: Activation): bigint {
    return attempt(() => this.target.readPointer(cframe + CFRAME.currentFrame)) ?? 0n;
  }

  /**
   * The same where the loop itself was interrupted; `undefined` if that cannot be told. It makes its record, and each
   * new frame, current a few instructions before it has filled in their links, which until then hold leftovers.
   */
  interruptedFrame(activation: Activation, registers: () => bigint[]): bigint | undefined {
    const { target } = this;
    const current = this.currentFrame(activation);
    const isNewCall = attempt(() => this.instructionIndex(current) < 0 && !target.readU8(current + FRAME.isEntry));
    if (!isNewCall) return this.probe(current, activation) ? current : undefined;

    // Until the link is written, the caller is in a register. So may be its own callers.
    const linked = target.readPointer(current + FRAME.previous);
    const chains = [...new Set([linked, ...registers()])]
      .map((frame) =>
        frame === current || this.isPopped(frame, activation) ? undefined : this.probe(frame, activation),
      )
      .filter((chain) => chain !== undefined);
    const deepest = chains.flatMap(([frame = 0n]) => (chains.some((other) => other.includes(frame, 1)) ? [] : frame));
    return deepest.length === 1 ? deepest[0] : deepest.find((frame) => frame === linked);
  }

  /** The first frames of a chain, if it is running and ends where the activation before this one stands. */
  probe(first: bigint, { cframe }: Activation): bigint[] | undefined {
    const { target } = this;
    return attempt(() => {
      const frames: bigint[] = [];
      let last = first;
      for (last of this.chain(first)) {
        const isGenerator = target.readU8(last + FRAME.owner) === FRAME_OWNER.generator;
        // A generator is marked as suspended just before it yields, and is then still its activation's current frame.
        const isCurrent = last === target.readPointer(cframe + CFRAME.currentFrame);
        expect(!isGenerator || isCurrent || target.readU8(last + GENERATOR.state) === GENERATOR.executing);
        if (frames.push(last) === PROBE_DEPTH) return frames;
      }
      const outer = target.readPointer(cframe + CFRAME.previous);
      expect(target.readPointer(last + FRAME.previous) === target.readPointer(outer + CFRAME.currentFrame));
      return frames;
    });
  }

  /** From `first` outward, and `'damaged'` in place of the rest if the chain breaks. */
  *framesFrom(first: bigint, activation: Activation): Generator<PythonFrame | 'damaged', void> {
    const chain = this.chain(first);
    for (;;) {
      const step = attempt(() => {
        const { done, value: address } = chain.next();
        return { done, frame: done || this.isPopped(address, activation) ? undefined : this.read(address) };
      });
      if (!step) {
        yield 'damaged';
        return;
      }
      if (step.done) return;
      if (step.frame) yield step.frame;
    }
  }

  private *chain(first: bigint): Generator<bigint, void> {
    const { target } = this;
    const seen = new Set<bigint>();
    for (let frame = first; ;) {
      const isEntry = target.readU8(frame + FRAME.isEntry);
      expect(!seen.has(frame) && isEntry <= 1 && target.readU8(frame + FRAME.owner) <= FRAME_OWNER.frameObject);
      expect(typeOf(target, target.readPointer(frame + FRAME.code)) === this.python.codeType);
      seen.add(frame);
      yield frame;
      if (isEntry) return;
      frame = target.readPointer(frame + FRAME.previous);
    }
  }

  /** A frame that has returned stays intact in the free part of the thread's data stack. */
  private isPopped(frame: bigint, { thread }: Activation): boolean {
    const { target } = this;
    return (
      frame >= target.readPointer(thread + THREAD.dataStackTop) &&
      frame < target.readPointer(thread + THREAD.dataStackLimit)
    );
  }

  /** `undefined` for a frame whose function has not begun, which Python's own tracebacks leave out too. */
  private read(address: bigint): PythonFrame | undefined {
    const instruction = this.target.readPointer(address + FRAME.lastInstruction);
    if (!this.places.has(instruction)) this.places.set(instruction, this.placeOf(address));
    const place = this.places.get(instruction);
    return place && { ...place, address };
  }

  /** -1 in a frame that has run nothing yet. */
  private instructionIndex(frame: bigint): number {
    const first = this.target.readPointer(frame + FRAME.code) + CODE.instructions;
    const index = Number(this.target.readPointer(frame + FRAME.lastInstruction) - first) / INSTRUCTION_SIZE;
    expect(Number.isInteger(index) && index >= -1);
    return index;
  }

  private placeOf(frame: bigint): Omit<PythonFrame, 'address'> | undefined {
    const { target } = this;
    const code = target.readPointer(frame + FRAME.code);
    const index = this.instructionIndex(frame);
    if (index < target.readI32(code + CODE.firstTraceable)) {
      // A generator that has not been started is resumed at the instruction that made it.
      if (index < 0 || target.readU8(frame + FRAME.owner) !== FRAME_OWNER.generator) return undefined;
    }
    const table = readTable(target, target.readPointer(code + CODE.locations));
    return {
      code,
      name: readName(target, target.readPointer(code + CODE.name)),
      file: readName(target, target.readPointer(code + CODE.file)),
      ...locate(table, target.readI32(code + CODE.firstLine), index),
    };
  }
}
