/** What the frame at a frame pointer holds. */
import { attempt } from '../../../api';
import { isWasmExport, scriptOf, sharedOf } from '../heap/functions';
import { isObject, isSmi, smiValue, type Heap, type Tagged } from '../heap/heap';
import type { Processor } from '../processors/processor';
import { WORD } from '../versions';

const MARKER_LIMIT = 128n;

export class Slots {
  constructor(
    private readonly heap: Heap,
    readonly fp: bigint,
    private readonly sp: bigint,
  ) {}

  /** Whether the frame pointer can be that of a frame at all. */
  get isOnStack(): boolean {
    return this.fp % WORD === 0n && this.get('callerFp') !== undefined && this.get('returnAddress') !== undefined;
  }

  get callerSp(): bigint {
    return this.fp + this.heap.processor.frame.callerSp;
  }

  get(slot: keyof Processor['frame']): Tagged | undefined {
    return this.at(this.heap.processor.frame[slot]);
  }

  /** What lies below the stack pointer is left over from other frames: a prologue has yet to write it. */
  at(offset: bigint): Tagged | undefined {
    const address = this.fp + offset;
    return address < this.sp ? undefined : attempt(() => this.heap.target.readU64(address));
  }

  /** The function's shared description, if this is the frame of a function. */
  get shared(): Tagged | undefined {
    const [context, closure] = [this.get('contextOrMarker'), this.get('function')];
    const shared = context && closure && isObject(context) ? attempt(() => sharedOf(this.heap, closure)) : undefined;
    return shared && !attempt(() => isWasmExport(this.heap, shared)) ? shared : undefined;
  }

  /** Whether this is the frame of a function that has source text. */
  get isScripted(): boolean {
    const { shared } = this;
    return shared !== undefined && attempt(() => scriptOf(this.heap, shared)) !== undefined;
  }

  /** Whether this is one of V8's own frames, which have a small number in place of a context. */
  get hasMarker(): boolean {
    const marker = this.get('contextOrMarker') ?? 0n;
    return marker > 0n && marker < MARKER_LIMIT;
  }

  /** Whether this is the frame of a WebAssembly function, or of a wrapper through which one calls out. */
  get wasm(): 'function' | 'wrapper' | undefined {
    const { markers } = this.heap.build;
    const marker = this.get('contextOrMarker') ?? 0n;
    // Another runtime's frame may hold the same small number, but not one of V8's objects after it.
    if (!Object.values(markers).includes(marker) || this.heap.typeOf(this.get('function') ?? 0n) === undefined) {
      return undefined;
    }
    return marker === markers.wasm ? 'function' : 'wrapper';
  }

  /** In the frames of Ignition and Sparkplug. */
  get bytecodes(): Tagged | undefined {
    const array = this.get('bytecodes');
    return array && this.heap.is(array, 'bytecodes') ? array : undefined;
  }

  /** In the frames of Ignition and Sparkplug: those that the prologue has made room for. */
  registers(): Tagged[] {
    const { heap, bytecodes } = this;
    const first = heap.processor.frame.bytecodeOffset - BigInt(heap.layout.firstRegister) * WORD;
    const size = BigInt(bytecodes ? heap.u32(bytecodes, heap.layout.bytecodes.frameSize) : 0);
    const registers: Tagged[] = [];
    for (let offset = first, value; offset > first - size && (value = this.at(offset)) !== undefined; offset -= WORD)
      registers.push(value);
    return registers;
  }

  /** In Ignition's frames, as of the last bytecode that made a call. */
  get savedOffset(): number | undefined {
    const offset = this.get('bytecodeOffset');
    return offset !== undefined && isSmi(offset) && this.bytecodes ? smiValue(offset) : undefined;
  }
}
