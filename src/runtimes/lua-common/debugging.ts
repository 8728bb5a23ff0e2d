/** What the debuggers of LuaJIT and of PUC Lua share: their words, their limits, and their books of traps and bindings. */
import { Unsupported, type GuestBinding, type GuestEvent, type GuestProcess, type Trap } from '../../api';

/** Each trap slows the program, so the search for idle VMs ends after so many calls into known ones. */
export const MAX_ENTRIES_SEEN = 200;
/** How deep in a stack a VM is sought. */
export const MAX_ROWS = 500;
/** In milliseconds: for an evaluation, and for it to notice that it is broken off. */
export const EVALUATION_TIMEOUT = { evaluation: 3000, breakOff: 1000 };

export const NOT_YET = 'The breakpoint binds when Lua next runs: no code can be called at this stop.';
export const NO_VARIABLES = 'This row has no variables, so an expression cannot run in it.';
export const OTHER_STATE = "An expression can run only in the Lua state that has stopped, and this row is another's.";
export const STILL_BUSY = 'The expression is busy in native code. It is broken off when that returns to Lua.';

export function notLoaded(product: string): string {
  return `${product} holds no code of this file now. The breakpoint binds when the file is loaded.`;
}

export function refusalOf(cause: string): string {
  return `Lua cannot be debugged in this program: ${cause.replace(/\.$/, '')}.`;
}

export const refusal = (cause: string): Unsupported => new Unsupported(refusalOf(cause));

/** An agent names the chunk of an expression so, and an error's message then begins with its line. */
export function withoutPlace(message: string): string {
  return message.replace(/^expression:\d+: /, '');
}

/** What the user has been told of each breakpoint. */
export class Bindings {
  private readonly given = new Map<number, GuestBinding>();

  constructor(private readonly guest: GuestProcess) {}

  has(id: number): boolean {
    return this.given.has(id);
  }

  isBound(id: number): boolean {
    return 'line' in (this.given.get(id) ?? {});
  }

  set(id: number, binding: GuestBinding): void {
    // One VM that has the line is enough, and a function that has been collected may be loaded again.
    if (this.isBound(id) && !('line' in binding)) return;
    if (JSON.stringify(this.given.get(id)) !== JSON.stringify(binding)) this.guest.bind(id, binding);
    this.given.set(id, binding);
  }
}

/** Groups of traps, each of which is there only while it is wanted. */
export class TrapSets {
  private readonly sets = new Map<string, Trap[]>();

  constructor(private readonly guest: GuestProcess) {}

  keep(name: string, isWanted: boolean, addresses: () => bigint[], handler: () => GuestEvent | undefined): void {
    if (isWanted === this.sets.has(name)) return;
    for (const trap of this.sets.get(name) ?? []) trap.remove();
    if (!isWanted) return void this.sets.delete(name);
    this.sets.set(
      name,
      addresses().map((address) => this.guest.trap(address, handler)),
    );
  }
}
