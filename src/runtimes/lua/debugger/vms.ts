/**
 * The VMs of a process that the debugger has seen, by their global states. One is `stale` while it may have functions
 * or threads that the agent has not surveyed, and `fresh` afterwards.
 */
export class Vms {
  private readonly states = new Map<bigint, 'unhooked' | 'stale' | 'fresh'>();
  /** The one that is being surveyed. There is one buffer for the results. */
  surveyed?: bigint;

  get count(): number {
    return this.states.size;
  }

  get stale(): bigint[] {
    return [...this.states.keys()].filter((global) => this.isStale(global));
  }

  get fresh(): bigint[] {
    return [...this.states.keys()].filter((global) => this.states.get(global) === 'fresh');
  }

  isStale(global: bigint): boolean {
    return this.states.get(global) === 'stale';
  }

  isHooked(global: bigint): boolean {
    return (this.states.get(global) ?? 'unhooked') !== 'unhooked';
  }

  /** Gives whether it is new. */
  note(global: bigint): boolean {
    return !this.states.has(global) && Boolean(this.states.set(global, 'unhooked'));
  }

  hook(global: bigint): void {
    if (!this.isHooked(global)) this.markStale(global);
  }

  markStale(global: bigint): void {
    this.states.set(global, 'stale');
  }

  markAllStale(): void {
    for (const global of this.states.keys()) this.markStale(global);
  }

  unhookAll(): void {
    for (const global of this.states.keys()) this.states.set(global, 'unhooked');
  }

  forget(global: bigint): void {
    this.states.delete(global);
  }

  /** False if it must wait for another's, or needs none. */
  beginSurvey(global: bigint): boolean {
    if (this.surveyed !== undefined || !this.isStale(global)) return false;
    this.surveyed = global;
    return true;
  }

  endSurvey(): void {
    if (this.surveyed !== undefined && this.isStale(this.surveyed)) this.states.set(this.surveyed, 'fresh');
    this.surveyed = undefined;
  }
}
