/** From an offer to a launch configuration. */
import { relative } from 'node:path';
import type { Offer } from './offer';
import { isInside } from './paths';

export interface Launch {
  type: string;
  request: string;
  name: string;
  [key: string]: unknown;
}

/**
 * VS Code takes `${…}` in any string for a variable, which can be a command to run, and has no way to escape it.
 * So a word joiner, which is invisible, stands between the two characters until it has substituted them.
 */
const ESCAPED_START = '$\u2060{';

export const escapeVariables = (text: string): string => text.replaceAll('${', () => ESCAPED_START);

export function unescapeVariables(launch: Launch): Launch {
  const unescape = (value: unknown): unknown => {
    if (Array.isArray(value)) return value.map(unescape);
    return typeof value === 'string' ? value.replaceAll(ESCAPED_START, () => '${') : value;
  };
  return Object.fromEntries(Object.entries(launch).map(([key, value]) => [key, unescape(value)])) as Launch;
}

export function launchOf(offer: Offer, folder: string | undefined): Launch {
  // VS Code looks for variables in a variable's value too.
  const portable = (path: string): string =>
    isInside(folder, path) && !folder.includes('${')
      ? `\${workspaceFolder}/${escapeVariables(relative(folder, path))}`.replace(/\/$/, '')
      : escapeVariables(path);
  const { name, program, cargoArgs, interpreter, args = [], cwd, followForks } = offer;
  return {
    type: 'framewright',
    request: 'launch',
    name: escapeVariables(name),
    ...(cargoArgs ? { cargo: { args: cargoArgs.map(escapeVariables) } } : { program: portable(program) }),
    ...(interpreter && { interpreter: portable(interpreter) }),
    args: args.map(portable),
    cwd: portable(cwd),
    console: 'integratedTerminal',
    ...(followForks && { followForks }),
  };
}
