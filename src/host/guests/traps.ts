/** The traps of one process. The bridge hears only of their addresses. */
import type { GuestEvent, Trap } from '../../api';
import { toHex } from '../../bridge/protocol';
import type { Channel } from '../process/channel';

interface Entry<Owner> {
  owner: Owner;
  handler(): GuestEvent | undefined;
}

export class Traps<Owner> {
  private readonly byAddress = new Map<bigint, Set<Entry<Owner>>>();

  constructor(private readonly channel: Channel) {}

  add(address: bigint, owner: Owner, handler: Entry<Owner>['handler']): Trap {
    const entry = { owner, handler };
    const entries = this.byAddress.get(address) ?? new Set();
    if (entries.size === 0) this.channel.call('set_trap', { address: toHex(address), isWanted: true });
    this.byAddress.set(address, entries.add(entry));
    return { remove: () => this.remove(address, entry) };
  }

  /** Runs the handlers at an address, but none that another of them removes. */
  hit(address: bigint): { owner: Owner; event: GuestEvent }[] {
    const entries = this.byAddress.get(address) ?? new Set();
    return [...entries].flatMap((entry) => {
      const event = entries.has(entry) ? entry.handler() : undefined;
      return event ? { owner: entry.owner, event } : [];
    });
  }

  removeAllOf(owner: Owner): void {
    for (const [address, entries] of this.byAddress)
      for (const entry of entries) if (entry.owner === owner) this.remove(address, entry);
  }

  private remove(address: bigint, entry: Entry<Owner>): void {
    const entries = this.byAddress.get(address);
    if (!entries?.delete(entry) || entries.size > 0) return;
    this.byAddress.delete(address);
    this.channel.call('set_trap', { address: toHex(address), isWanted: false });
  }
}
