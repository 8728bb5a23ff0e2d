/** The `cargo` key: what to build before a launch, and how its result joins the rest of the configuration. */
import { homedir } from 'node:os';
import { delimiter, dirname, join } from 'node:path';
import { parseCargoCommand, type CargoCommand } from '../cargo/command';
import type { CargoInvocation } from '../cargo/runner';
import { findCommand, kindOf, resolvePath } from './paths';
import type { Arguments } from './schema';

export interface CargoConfig {
  path: string;
  command: CargoCommand;
  /** Where cargo runs. */
  cwd: string;
  env: Record<string, string>;
  filter: { name?: string; kind?: string };
  /** What becomes of the program: we start it, gdb only reads it, or `program` names another. */
  purpose: 'start' | 'find' | 'only build';
}

/** CodeLLDB's way to say "what cargo has made". */
const MADE_BY_CARGO = '${cargo:program}';

const hasManifest = (folder: string): boolean => kindOf(join(folder, 'Cargo.toml')) === 'file';
const isInProject = (folder: string): boolean =>
  hasManifest(folder) || (folder !== dirname(folder) && isInProject(dirname(folder)));

export function readCargo(args: Arguments, { base, cwd }: { base: string; cwd: string }): CargoConfig | undefined {
  const { cargo, program = MADE_BY_CARGO } = args;
  if (!cargo) return undefined;
  const { env = {}, filter = {} } = cargo;
  const home = env.CARGO_HOME ?? process.env.CARGO_HOME ?? join(homedir(), '.cargo');
  // An editor that was started from the desktop may lack the PATH that rustup has set up.
  const path = findCommand('cargo', [env.PATH ?? process.env.PATH, join(home, 'bin')].join(delimiter));
  if (!path)
    throw new Error(`Cannot find cargo on the PATH, or in ${home}/bin. Install Rust, or set "cargo.env.PATH".`);
  const folder = cargo.cwd === undefined ? (isInProject(cwd) ? cwd : base) : resolvePath(base, cargo.cwd);
  if (kindOf(folder) !== 'folder') throw new Error(`The folder ${folder} does not exist. Correct "cargo.cwd".`);
  const isElsewhere = args.miDebuggerServerAddress || args.debugServerPath || args.coreDumpPath;
  const purpose = program !== MADE_BY_CARGO ? 'only build' : isElsewhere ? 'find' : 'start';
  return { path, command: parseCargoCommand(cargo.args), cwd: folder, env, filter, purpose };
}

/**
 * The arguments for what cargo has made. A `cwd` with a Cargo.toml only says where the project is, so the program gets
 * the folder that cargo would give it there; any other is meant for the program.
 */
export function withCargoProgram(args: Arguments, cwd: string, made: CargoInvocation): Arguments & { cwd: string } {
  const isForProgram = args.cwd !== undefined && (args.cargo?.cwd !== undefined || !hasManifest(cwd));
  return {
    ...args,
    program: made.executable,
    args: [...made.args, ...(args.args ?? [])],
    cwd: isForProgram ? cwd : made.cwd,
  };
}
