/** The agent's one global. Conditions, and the scripts that Framewright runs, reach the agent by it. */
export interface Hub {
  /** Carries values between the inspector's world and the agent's. */
  passing: unknown;
  /** Gives true if Framewright wants V8 to pause. */
  wake(): boolean;
  /** For a new hook host. Gives the mailbox's slots if the agent is in a talk, and else removes the agent. */
  handOver(token: number): unknown[] | undefined;
  condition(id: number): string | undefined;
  pass(id: number): boolean;
}

export const HUB = Symbol.for('framewright');

/** An expression that gives the hub. */
export const HUB_SOURCE = "globalThis[Symbol.for('framewright')]";

/** How the names of Framewright's scripts begin. */
export const OWN_SCRIPTS = 'framewright:';
