/** What the files in runtimes/ say of a runtime. */
import type { LogicalThread } from '../../src/api';
import type { Source } from './sources';

/** A program in fixtures/versions that writes its own trace, and how to run and stop it. */
export interface Subject {
  /** The name of the built-in hook. */
  builtin: string;
  /** What the names of its rows begin with. */
  prefix: string;
  fixture: string;
  /** The function of the C library that the fixture calls once its trace is written. */
  stopsIn: string;
  /** What its recording may take, compressed, if that is more than others may. */
  maxBytes?: number;
  /** What the program needs in its environment. */
  env?: Record<string, string>;
  /** True for a built-in whose rows have no variables. */
  lacksVariables?: boolean;
  /** Gives the command, for the runtime's programs in `bin` and a copy of the fixture in `cwd`. */
  prepare(bin: string, cwd: string): string[] | Promise<string[]>;
  /** Under QEMU: where gdb is to look for libraries that the runtime in `home` loads by their whole paths. */
  libraryFolders?(home: string): string[];
  /** For a fixture that also writes threads.json, the runtime's own report: holds the logical threads against its text. */
  expectThreads?(threads: LogicalThread[], report: string): void;
}

export interface Version {
  /** Names the test, and the files in test/recordings. */
  name: string;
  subject: Subject;
  /** Where the runtime comes from, and for which processor. */
  source: Source;
}
