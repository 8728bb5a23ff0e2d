/** Which of the programs that cargo has made is the one to debug. */
import type { CargoConfig } from '../config/cargo';
import { nameOf, type CargoCommand } from './command';
import type { Artifact } from './messages';

const MAX_LISTED = 20;
const CHOOSES_TARGETS =
  /^(-[pm]|--(package|workspace|all|exclude|manifest-path|lib|all-targets|(bin|example|test)s?|bench(es)?))$/;

/** Those that the command is about. For tests, cargo also builds the programs that they may start. */
export function candidatesAmong(made: Artifact[], { command, filter }: CargoConfig): Artifact[] {
  const programs = made.filter(({ kind }) => kind !== 'custom-build');
  const wantsTests =
    ['test', 'bench'].includes(command.verb) ||
    command.options.some((option) => /^--(tests?|bench(es)?)$/.test(nameOf(option)));
  const plain = (name: string): string => name.replaceAll('-', '_');
  const asked = programs.filter(({ isHarness }) => isHarness || !wantsTests);
  const kept = asked.filter(
    ({ name, kind }) => plain(filter.name ?? name) === plain(name) && (filter.kind ?? kind) === kind,
  );
  if (kept.length > 0) return kept;
  if (asked.length > 0) {
    const list = asked.slice(0, MAX_LISTED).map(({ name, kind }) => JSON.stringify({ name, kind }));
    throw new Error(`"cargo.filter" matches none of the programs that cargo has made:\n${list.join('\n')}`);
  }
  throw new Error(`cargo has made no program. For a library's tests, set "cargo": { "args": ["test", "--lib"] }.`);
}

export function describeChoice(candidates: Artifact[]): string {
  const isOnePackage = new Set(candidates.map(({ manifest }) => manifest)).size === 1;
  const choices = candidates.map((one) => [...(isOnePackage ? [] : ['-p', one.package]), ...selectorOf(one)]);
  const lines = [...new Set(choices.map((words) => words.map((word) => JSON.stringify(word)).join(', ')))].sort();
  const shown =
    lines.length > MAX_LISTED ? [...lines.slice(0, MAX_LISTED), `and ${lines.length - MAX_LISTED} more`] : lines;
  return `cargo has made ${candidates.length} programs. Choose one in "cargo.args", with:\n${shown.join('\n')}`;
}

/** The command that runs just this artifact, for one that does not say how: `build`, or `run` with a filter. */
export function commandToRun(artifact: Artifact, command: CargoCommand): CargoCommand {
  const others = command.options.filter((option) => !CHOOSES_TARGETS.test(nameOf(option)));
  const options = [['--manifest-path', artifact.manifest], selectorOf(artifact), ...others];
  return { ...command, verb: artifact.isHarness ? 'test' : 'run', options };
}

function selectorOf({ kind, name }: Artifact): string[] {
  return kind === 'lib' ? ['--lib'] : [`--${kind}`, name];
}
