/** Writes plans into the agent's memory. */
import type { GuestProcess } from '../../../api';
import {
  encodeAssignment,
  encodePlan,
  type Assignment,
  MAILBOX,
  PROTOCOL_VERSION,
  STATUSES,
  words,
  type StepOrder,
} from './protocol';

export class Mailbox {
  /** Of the last breakpoints that were written. */
  revision = 0;
  private written: { breakpoints: Buffer; stopsAtUncaught: boolean } | undefined;

  constructor(
    private readonly guest: GuestProcess,
    private readonly address: bigint,
  ) {}

  get status(): (typeof STATUSES)[number] | 'incompatible' | undefined {
    const { version, status } = MAILBOX.at(this.guest, this.address);
    return version === PROTOCOL_VERSION ? STATUSES[status] : 'incompatible';
  }

  /** A number that the agent has not seen yet, not even from an earlier session. It holds until the next `write`. */
  get nextGeneration(): number {
    return (MAILBOX.at(this.guest, this.address).generation | 1) + 1;
  }

  /** Says whether the plan differs from the last in more than its step. */
  write(breakpoints: Buffer, stopsAtUncaught: boolean, step?: StepOrder): boolean {
    const { guest, written, nextGeneration } = this;
    const isRevised = !written?.breakpoints.equals(breakpoints) || written.stopsAtUncaught !== stopsAtUncaught;
    if (isRevised) this.revision = nextGeneration;
    this.written = { breakpoints, stopsAtUncaught };
    const { revision } = this;
    this.set('generation', words(nextGeneration - 1));
    this.set('plan', encodePlan({ pid: guest.pid ?? 0, stopsAtUncaught, revision, breakpoints, step }));
    this.set('generation', words(nextGeneration));
    return isRevised;
  }

  /** Has the agent's own thread follow the plan as soon as the program runs. */
  ringAlarm(): void {
    this.set('alarm', words(MAILBOX.at(this.guest, this.address).alarm + 1));
  }

  writeAssignment(assignment: Assignment): void {
    this.set('assignment', encodeAssignment(assignment));
  }

  /** The JVM's error for the last assignment, or 0. */
  get assignmentError(): number {
    return MAILBOX.at(this.guest, this.address).assignment;
  }

  private set(field: keyof typeof MAILBOX.fields, bytes: Buffer): void {
    this.guest.writeMemory(this.address + MAILBOX.offsetOf(this.guest, field), bytes);
  }
}
