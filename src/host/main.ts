/** The hook host: the process in which users' hooks run, one call from gdb at a time. */
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { BUILTIN_MODULE, type HostSetup } from '../hooks/protocol';
import { builtinHooks } from '../runtimes/builtins';
import { ActiveHooks } from './loading/active-hooks';
import { Channel } from './process/channel';
import { callHandler } from './calls';
import type { HostContext } from './context';
import { Deadline } from './process/deadline';
import { guestRows } from './guests/rows';
import { Sessions } from './guests/sessions';
import { Guard } from './process/guard';
import { loadHooks } from './loading/loader';
import { redirectOutput, reportExits } from './process/process-globals';
import { CodeMap } from './regions/code-map';
import { Caches } from './caches';
import { createTarget } from './target/target';
import { startWatchdog } from './process/watchdog';

/** `onStackShown` gets the names of the built-in filters that have just made a page of rows. */
export function start(onStackShown: (builtins: string[]) => void): never {
  const setup = JSON.parse(readFileSync(0, 'utf8')) as HostSetup;
  const deadline = Deadline.create();
  startWatchdog(join(__dirname, 'watchdog.js'), deadline, setup.timeout);
  // Deep enough to get past our own frames, and those of a hook's libraries, to the hook.
  Error.stackTraceLimit = 50;
  redirectOutput();
  reportExits();

  const guard = new Guard(deadline, setup.timeout);
  const channel = new Channel(guard);
  const caches = new Caches();
  const target = createTarget(channel, caches, (address) => CodeMap.current(context).at(address));
  const hooks = loadHooks(setup, builtinHooks(setup.builtins), guard);
  const context: HostContext = {
    setup,
    channel,
    guard,
    caches,
    target,
    active: new ActiveHooks(hooks, target, caches, guard),
    guests: guestRows(() => sessions),
  };
  const sessions: Sessions = new Sessions(context);
  context.active.apply(setup.switches);
  const answer = callHandler(context, sessions);
  return channel.serve((method, args, state) => {
    const result = answer(method, args, state);
    if (method === 'rows') {
      const builtins = context.active.filters.filter(({ entry }) => entry.module === BUILTIN_MODULE);
      onStackShown(builtins.map(({ hook }) => hook.name));
    }
    return result;
  });
}
