import type { Bridge } from '../../gdb/bridge';
import type { Gdb } from '../../gdb/gdb';

/** What stacks and variables are read through. */
export interface Backend {
  gdb: Gdb;
  /** Absent if gdb has no Python. */
  bridge?: Bridge;
  /** Whether the bridge can reach hooks. */
  hasHost: boolean;
  /** Whether a hook may know lines in generated code, so that a step must not run through it. */
  hasGuestLines?: boolean;
  /** Whether a filter may show a line of its own where gdb has one too, so that a step must look at the top row. */
  hasFilterLines?: boolean;
  /** Set while the user wants gdb's own frames, without any filter. */
  rawStack?: boolean;
}
