/**
 * The workarounds for gdb's faults, a file each. Every file opens with the same four headings: the fault, the versions
 * of gdb that have it, the remedy, and the one line to delete with the file once those versions are no longer supported.
 * Those that follow the running of the program are listed here. The Python's are in src/bridge/workarounds/.
 */
import { killedChildren } from './killed-children';
import { missingStopReasons } from './missing-stop-reasons';
import { pendingExec } from './pending-exec';
import { quotedCaptures } from './quoted-captures';
import { resumingCommands } from './resuming-commands';
import { uncollectedExit } from './uncollected-exit';
import { unnoticedKill } from './unnoticed-kill';
import { vforkParent } from './vfork-parent';
import type { WorkaroundFactory } from './workaround';

/** Installed before the bridge is loaded. */
// prettier-ignore
export const WORKAROUNDS: WorkaroundFactory[] = [
  missingStopReasons,
  quotedCaptures,
  resumingCommands,
  unnoticedKill,
];

/** Installed once the target is loaded, if gdb is to follow both sides of a fork. */
// prettier-ignore
export const FORK_WORKAROUNDS: WorkaroundFactory[] = [
  killedChildren,
  pendingExec,
  uncollectedExit,
  vforkParent,
];
