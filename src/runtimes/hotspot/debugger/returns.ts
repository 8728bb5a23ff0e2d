/** Catches threads as their native calls return to Java, where the agent can be called. */
import type { GuestEvent, GuestProcess, Trap } from '../../../api';
import type { ReturnPlace } from './threads';

/** The first thread to reach its place ends the wait for all. */
export function trapReturns(guest: GuestProcess, places: ReturnPlace[], onReturn: () => GuestEvent): Trap {
  const remove = (): void => traps.forEach((trap) => trap.remove());
  // The interpreter has one such address for all native methods.
  const traps = [...new Set(places.map(({ pc }) => pc))].map((pc) =>
    guest.trap(pc, () => {
      if (!places.some((place) => place.pc === pc && place.isOwnCall())) return undefined;
      remove();
      return onReturn();
    }),
  );
  return { remove };
}
