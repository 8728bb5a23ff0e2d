/** The hook's side of agent/mailbox.ts. Objects move whenever the agent runs, so all is found afresh from one handle. */
import { ensure, type GuestProcess } from '../../../api';
import type { Heap, Tagged } from '../heap/heap';
import { readString } from '../heap/strings';
import { HEADER, SLOTS, type Order, type Report } from './messages';

export class Mailbox {
  constructor(
    private readonly guest: GuestProcess,
    private readonly heap: Heap,
    /** The address of a word that the collector keeps pointing at the agent's slots. */
    private readonly handle: bigint,
  ) {}

  read(): Report {
    return JSON.parse(readString(this.heap, this.slot('report'), 0, Infinity)) as Report;
  }

  write(order: Order): void {
    const { view } = this.heap.layout;
    const buffer = this.slot('orders');
    const text = Buffer.from(JSON.stringify(order));
    const room = Number(this.heap.field(buffer, view.byteLength)) - HEADER;
    if (text.length > room)
      throw new Error(`JavaScript's agent takes ${room} bytes at once, and this is ${text.length}.`);
    const bytes = Buffer.concat([Buffer.alloc(HEADER), text]);
    bytes.writeUInt32LE(text.length);
    this.guest.writeMemory(this.heap.field(buffer, view.pointer), bytes);
  }

  /** The agent then finds no answer. */
  withdraw(): void {
    const pointer = this.heap.field(this.slot('orders'), this.heap.layout.view.pointer);
    this.guest.writeMemory(pointer, Buffer.alloc(HEADER));
  }

  /** A value that an expression has given. */
  result(index: number): Tagged {
    const value = this.item(this.slot('results'), index);
    ensure(value !== undefined);
    return value;
  }

  /** The object whose properties are a paused frame's variables. */
  locals(frame: number): Tagged | undefined {
    return this.item(this.slot('locals'), frame);
  }

  private slot(name: keyof typeof SLOTS): Tagged {
    return this.item(this.guest.readU64(this.handle), SLOTS[name]) ?? 0n;
  }

  private item(array: Tagged, index: number): Tagged | undefined {
    const { heap } = this;
    const { arrayLength, elements } = heap.layout.object;
    if (index >= heap.smi(heap.expect(array, 'array'), arrayLength)) return undefined;
    return heap.element(heap.expect(heap.field(array, elements), 'elements'), index);
  }
}
