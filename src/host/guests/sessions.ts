/** The guest debuggers' connections, by process. They outlast gdb's looks at other processes. */
import type { HostContext } from '../context';
import type { LoadedHook } from '../loading/loader';
import { Bindings } from './bindings';
import { Connection } from './connection';
import { Traps } from './traps';

interface Process {
  traps: Traps<Connection>;
  connections: Map<LoadedHook, Connection>;
}

export class Sessions {
  readonly bindings = new Bindings();
  private readonly processes = new Map<string, Process>();

  constructor(readonly context: HostContext) {}

  /** Of the current process. */
  get traps(): Traps<Connection> {
    return this.current.traps;
  }

  /** Those of the current process that have been given something to do. */
  get atWork(): Connection[] {
    const { connections } = this.processes.get(this.context.caches.image) ?? {};
    return [...(connections?.values() ?? [])].filter(({ isAtWork }) => isAtWork);
  }

  /** One for each active hook. A hook that the user has switched off leaves the process. */
  all(): Connection[] {
    const { traps, connections } = this.current;
    const { debuggers } = this.context.active;
    for (const connection of connections.values())
      if (!debuggers.includes(connection.loaded)) this.end(connection, false);
    return debuggers.map((loaded) => {
      const connection = connections.get(loaded) ?? new Connection(loaded, this.context, traps, this.bindings);
      connections.set(loaded, connection);
      return connection;
    });
  }

  end(connection: Connection, isDetaching: boolean): void {
    connection.run(() => connection.session?.disconnect?.(isDetaching), undefined);
    this.traps.removeAllOf(connection);
    this.bindings.removeAllOf(connection);
    this.current.connections.delete(connection.loaded);
  }

  private get current(): Process {
    const { caches, channel } = this.context;
    const process = this.processes.get(caches.image) ?? { traps: new Traps(channel), connections: new Map() };
    this.processes.set(caches.image, process);
    return process;
  }
}
