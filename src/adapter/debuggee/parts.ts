/** The parts of a `Debuggee` that its start-up and its hooks work with. They name this, since `Debuggee` imports them. */
import type { NeededSettings } from '../../gdb/settings/needed';
import type { Connection } from '../../gdb/state/connection';
import type { Breakpoints } from '../breakpoints/breakpoints';
import type { LaunchConfig } from '../config/launch';
import type { RunControl } from '../run/run-control';
import type { Backend } from './backend';
import type { DebuggeeListener } from './listener';

export interface DebuggeeParts {
  readonly config: LaunchConfig;
  readonly listener: DebuggeeListener;
  readonly backend: Backend;
  readonly connection: Connection;
  readonly settings: NeededSettings;
  readonly control: RunControl;
  readonly breakpoints: Breakpoints;
}
