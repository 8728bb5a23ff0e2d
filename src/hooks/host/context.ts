import type { Target } from '../../api';
import type { HostSetup } from '../protocol';
import type { ActiveHooks } from './activation';
import type { Channel } from './channel';
import type { Guard } from './guard';
import type { Scopes } from './scopes';

/** The parts of a running host. */
export interface HostContext {
  setup: HostSetup;
  channel: Channel;
  guard: Guard;
  scopes: Scopes;
  target: Target;
  active: ActiveHooks;
}
