/** What gdb announces of its own accord, as typed events. mi/notifications.ts decodes them. */
import { EventEmitter } from 'node:events';
import type { GdbBreakpoint } from './mi/breakpoints';
import type { Library } from './mi/libraries';
import type { ReportedStop } from './mi/stops';

/** An `inferior` is gdb's name for the slot that holds a process, such as `i1`. */
export type GdbEvent =
  /** gdb names a thread only if it resumes that one alone. */
  | { kind: 'running'; thread?: number }
  /** For the run state, use the settled stops of run/driver.ts instead. */
  | { kind: 'stopped'; stop: ReportedStop }
  /** A command has failed after gdb had answered that it resumed the program. */
  | { kind: 'lateError'; message: string }
  | { kind: 'processStarted'; inferior: string; pid: number }
  | { kind: 'processExited'; inferior: string }
  | { kind: 'threadCreated' | 'threadExited'; inferior: string; thread: number }
  /** A command of the user's has selected another thread or frame. */
  | { kind: 'frameSelected'; thread: number; level: number }
  /** gdb announces no change that an MI command makes. A hit counts as a modification. */
  | { kind: 'breakpointCreated' | 'breakpointModified'; breakpoint: GdbBreakpoint }
  | { kind: 'breakpointDeleted'; number: number }
  | { kind: 'libraryLoaded' | 'libraryUnloaded'; library: Library }
  | { kind: 'memoryChanged'; start: bigint; length: number }
  | { kind: 'recordingChanged'; isRecording: boolean }
  | { kind: 'settingChanged' };

type Kind = GdbEvent['kind'];

/**
 * Passes each event to those who listen for its kind. No listener may depend on running before or after another:
 * what has to come first is done by `Gdb.announce`, or in run/driver.ts.
 */
export class GdbEvents {
  private readonly emitter = new EventEmitter();

  /** Gives a function that ends the subscription. */
  on<K extends Kind>(kind: K, listener: (event: GdbEvent & { kind: K }) => void): () => void {
    this.emitter.on(kind, listener);
    return () => void this.emitter.off(kind, listener);
  }

  emit(event: GdbEvent): void {
    this.emitter.emit(event.kind, event);
  }

  removeAllListeners(): void {
    this.emitter.removeAllListeners();
  }
}
