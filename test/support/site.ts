/** A program that an emulator has started, and holds for gdb. */
export interface Served {
  /** The launch configuration that connects to it. */
  config: object;
  interrupt(): void;
  onOutput(listener: (text: string) => void): void;
}

/** Where the tests' adapters and programs run: on this machine, unless a suite has moved them to an emulated one. */
export const site = {
  node: process.execPath,
  /** Gives the command line that runs a command there. */
  command: (command: string[]) => command,
  /** What comes before `gcc` in the name of the compiler for that processor. */
  toolPrefix: '',
  /** If set, it starts the program of each launch. */
  serve: undefined as ((config: object) => Promise<Served>) | undefined,
};
