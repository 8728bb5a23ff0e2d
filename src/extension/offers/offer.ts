/** Something that F5 can debug without a launch.json. Nothing in this folder runs a program, or needs `vscode`. */
export interface Offer {
  kind:
    | `open ${'script' | 'source' | 'target'}`
    | `cargo ${'program' | 'target'}`
    | 'executable'
    | 'project task'
    | 'other';
  /** For a list, and for the launch configuration. */
  name: string;
  /** How it is run, where the name does not say. */
  note?: string;
  /** A path is absolute, and a bare name is a command. */
  program: string;
  /** If set, cargo makes the program. */
  cargoArgs?: string[];
  args?: string[];
  interpreter?: string;
  followForks?: 'both';
  cwd: string;
}

/** Where F5 was pressed. */
export interface Place {
  folder?: string;
  /** The file in the active editor. */
  file?: string;
  /** The cursor's line in it, from 0. */
  line?: number;
  /** The interpreter that is selected in the Python extension. It is asked for only where there is Python. */
  selectedPython?: () => Promise<string | undefined>;
}
