import type { Target } from '../api';
import type { HostSetup } from '../hooks/protocol';
import type { ActiveHooks } from './loading/active-hooks';
import type { Channel } from './process/channel';
import type { Guard } from './process/guard';
import type { Caches } from './caches';

/** The parts of a running host. */
export interface HostContext {
  setup: HostSetup;
  channel: Channel;
  guard: Guard;
  caches: Caches;
  target: Target;
  active: ActiveHooks;
}
