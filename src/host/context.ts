import type { Frame, GuestEvaluation, Target, Variable } from '../api';
import type { HostSetup } from '../hooks/protocol';
import type { ActiveHooks } from './loading/active-hooks';
import type { Channel } from './process/channel';
import type { Guard } from './process/guard';
import type { Caches } from './caches';

/** What stacks and expressions need of the current process's guest debuggers. */
export interface GuestRows {
  /** The current thread's rows as the user is to see them, without an agent's. */
  shown(rows: Iterable<Frame>): Iterable<Frame>;
  /** A way to run an expression in a runtime now, or a sentence on why there is none. */
  evaluatorOf(runtime: string): ((request: GuestEvaluation) => Variable) | string | undefined;
  /** Whether the runtime's guest debugger has connected, and has `evaluate`. */
  isKnownToEvaluate(runtime: string): boolean;
}

/** The parts of a running host. */
export interface HostContext {
  setup: HostSetup;
  channel: Channel;
  guard: Guard;
  caches: Caches;
  target: Target;
  active: ActiveHooks;
  guests: GuestRows;
}
