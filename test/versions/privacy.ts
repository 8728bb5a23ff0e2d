/** Keeps all that tells of a machine or its user out of the committed recordings. */
import { homedir, hostname, userInfo } from 'node:os';
import type { Recording } from '../../src/testing/format';
import { root } from '../support/files';

/** Runtimes are installed and run here, and not in the user's cache, because their paths end up in the recordings. */
export const NEUTRAL_FOLDER = '/var/tmp/framewright-runtimes';

/** The whole environment of a recorded program. Without a `HOME`, runtimes look up the user's. */
export const NEUTRAL_ENVIRONMENT = { HOME: NEUTRAL_FOLDER };

/** Where Node and conda-forge build their programs, which their debug information tells. */
const BUILDERS = /\/home\/(?:iojs|conda)\/[\w./+-]*/g;
const NEUTRAL_PATHS = new RegExp(`(?:HOME=)?${NEUTRAL_FOLDER}[\\w./+-]*`, 'g');
const SYSTEM_PATH = /^\/(?:usr|lib|lib64|dev)\//;
const HOME_FOLDER = /\/(?:home|root)\/[\w.-]+/g;
const VARIABLE = /\b(?:PATH|HOME|USER|LOGNAME|HOSTNAME|SHELL|LANG)=[\w/.-]+/g;

/** What only the machine that records can search for. A short text would match by chance. */
export const namesOfThisMachine = () =>
  [root, `${homedir()}/`, hostname(), `${userInfo().username}:x:`].filter(({ length }) => length >= 6);

/** The paths, variables and `names` that a recording holds, in its answers or in the program's memory. */
export function privateTextsIn(text: string, names: string[] = []) {
  const { memory, ...rest }: Recording = JSON.parse(text);
  const withoutNeutral = (content: string) => content.replace(NEUTRAL_PATHS, '').replace(BUILDERS, '');
  const answers = withoutNeutral(JSON.stringify(rest));
  const bytes = Buffer.concat(memory.map(({ base64 = '' }) => Buffer.from(base64, 'base64'))).toString('latin1');
  // Without its zero bytes, text in UTF-16 can be searched too.
  const everything = `${answers} ${withoutNeutral(`${bytes} ${bytes.replaceAll('\0', '')}`)}`;
  return [
    ...[...answers.matchAll(/"(\/[^"]*)"/g)].map(([, path]) => path).filter((path) => !SYSTEM_PATH.test(path)),
    ...names.filter((name) => everything.includes(name)),
    ...(everything.match(HOME_FOLDER) ?? []),
    ...(everything.match(VARIABLE) ?? []),
  ];
}
