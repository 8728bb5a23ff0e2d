/** Where the tests' adapters and programs run: on this machine, unless a suite has moved them to an emulated one. */
export const site = {
  node: process.execPath,
  /** Gives the command line that runs a command there. */
  command: (command: string[]) => command,
  /** What comes before `gcc` in the name of the compiler for that processor. */
  toolPrefix: '',
};
