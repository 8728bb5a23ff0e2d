/** Turns the plan's breakpoints into orders for the agent, and its answers into sentences. */
import { readFileSync } from 'node:fs';
import { basename } from 'node:path';
import type { GuestBinding, GuestBreakpoint, GuestProcess } from '../../../api';
import { learnSource } from '../sources/sources';
import { BINDING, BINDING_STATES, encodeBreakpoint, MAX_BREAKPOINT_BYTES } from './protocol';
import { SourceText } from './source-text';

export class Breakpoints {
  /** By id. One whose file cannot be read has no order. */
  private orders = new Map<number, { fileName: string; bytes?: Buffer }>();
  /** Those that the agent has not answered for. */
  private readonly unanswered = new Set<number>();

  constructor(private readonly guest: GuestProcess) {}

  /** Says whether any is new. */
  update(wanted: GuestBreakpoint[]): boolean {
    const old = this.orders;
    this.orders = new Map();
    let room = MAX_BREAKPOINT_BYTES;
    for (const breakpoint of wanted) {
      const { id, path } = breakpoint;
      const order = old.get(id) ?? { fileName: basename(path), bytes: this.encode(breakpoint) };
      if (order.bytes && !old.has(id)) this.unanswered.add(id);
      room -= order.bytes?.length ?? 0;
      if (room >= 0) this.orders.set(id, order);
      else this.guest.bind(id, { reason: 'There are too many breakpoints in Java files.' });
    }
    for (const id of this.unanswered) if (!this.orders.has(id)) this.unanswered.delete(id);
    return [...this.orders.keys()].some((id) => !old.has(id));
  }

  has(id: number): boolean {
    return this.orders.has(id);
  }

  encoded(): Buffer {
    return Buffer.concat([...this.orders.values()].flatMap(({ bytes }) => bytes ?? []));
  }

  explainUnanswered(reason: string): void {
    for (const id of this.unanswered) this.guest.bind(id, { reason });
  }

  /** Reads the agent's array of Bindings. */
  takeAnswers(address: bigint, size: number): void {
    const { guest } = this;
    for (let index = 0; index < size / BINDING.sizeOf(guest); index++) {
      const { id, state, detail } = BINDING.at(guest, address, index);
      const order = this.orders.get(id);
      this.unanswered.delete(id);
      if (order) guest.bind(id, describe(BINDING_STATES[state], detail, order.fileName));
    }
  }

  private encode({ id, path, line }: GuestBreakpoint): Buffer | undefined {
    let text: SourceText;
    try {
      text = new SourceText(readFileSync(path, 'utf8'));
    } catch (error) {
      const { code } = error as NodeJS.ErrnoException;
      this.guest.bind(id, { reason: `${path} cannot be read (${code}), so its package is not known.`, isFinal: true });
      return undefined;
    }
    const [{ packagePath }, fileName] = [text, basename(path)];
    learnSource(packagePath + fileName, path);
    return encodeBreakpoint({ id, packagePath, fileName, firstLine: line, lastLine: text.lastCandidate(line) });
  }
}

function describe(state: (typeof BINDING_STATES)[number] | undefined, detail: number, file: string): GuestBinding {
  switch (state) {
    case 'bound':
      return { line: detail };
    case 'not loaded':
      return { reason: `No class of ${file} is loaded yet.` };
    case 'no lines':
      return { reason: `${file} was compiled without its name or its line numbers. Compile it with "javac -g".` };
    case 'no code':
      return { reason: `No class that is loaded so far has code at this line of ${file}.` };
    default:
      return { reason: `The JVM has refused this breakpoint, with JVMTI error ${detail}.` };
  }
}
