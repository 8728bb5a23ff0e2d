/** Says why a breakpoint has no code. */
import { basename, extname } from 'node:path';
import { placesOfLine, type Location } from '../../gdb/commands/breakpoints';
import { unlessRefused, type Gdb } from '../../gdb/gdb';
import type { About } from '../../runtimes/builtin';
import * as catalog from '../../runtimes/catalog';
import { realPath } from '../session/client-paths';

/** The languages that a runtime executes, which no compiler flag makes known to gdb. */
const SCRIPT_ENDINGS: Record<string, string[]> = {
  Python: ['py', 'pyw'],
  JavaScript: ['js', 'cjs', 'mjs', 'jsx'],
  TypeScript: ['ts', 'cts', 'mts', 'tsx'],
  Java: ['java'],
  Kotlin: ['kt', 'kts'],
  Scala: ['scala'],
  Groovy: ['groovy'],
  Clojure: ['clj'],
  Lua: ['lua'],
  Ruby: ['rb'],
  PHP: ['php'],
  Perl: ['pl', 'pm'],
  'C#': ['cs'],
  'F#': ['fs'],
  shell: ['sh', 'bash'],
};

/** Those whose frames a built-in reads, though it has no guest debugger. */
const SHOWN_ONLY = ['Ruby', 'PHP', 'C#', 'F#'];

function scriptLanguageOf(path: string): string | undefined {
  const ending = extname(path).slice(1).toLowerCase();
  return Object.entries(SCRIPT_ENDINGS).find(([, endings]) => endings.includes(ending))?.[0];
}

/** The built-in runtimes that stop in a file's language. */
export function builtinsFor(path: string): About<object>[] {
  const language = scriptLanguageOf(path);
  const wanted = language === 'TypeScript' ? 'JavaScript' : language;
  return Object.values(catalog).filter(({ title, onlyReads }) => title === wanted && !onlyReads);
}

/** The path under which the debug information has a line, if a file of that name was compiled but is not found. */
export async function findBuildPath(
  gdb: Gdb,
  { path, line }: { path: string; line: number },
): Promise<string | undefined> {
  if (scriptLanguageOf(path)) return undefined;
  const places = await unlessRefused(placesOfLine(gdb, basename(path), line), []);
  return places.find((place) => place.path && !realPath(place.path))?.path;
}

/** For one on which no hook has had a word. `whyNoScript` names what keeps a guest debugger from having one. */
export function explainUnbound(location: Location, builtAs?: string, whyNoScript?: string): string {
  if (!('path' in location)) return 'No loaded code has this name. It may yet come with a library or a JIT.';
  const products = builtinsFor(location.path).map(({ product }) => product);
  if (products.length) return whyNoScript ?? `The program has not loaded ${products.sort().join(' or ')} yet.`;
  return [explainLine(location.path, builtAs), whyNoScript].filter(Boolean).join(' ');
}

function explainLine(path: string, builtAs: string | undefined): string {
  const language = scriptLanguageOf(path);
  if (language && SHOWN_ONLY.includes(language))
    return `Framewright shows ${language} in the Call Stack, but cannot stop on its lines. Pause the program, or break in the native code that it calls.`;
  if (language) {
    return `Framewright has no built-in debugger for ${language}, and no hook has bound this line. Break in the native code that it calls.`;
  }
  if (builtAs) {
    return `No loaded code is from this path, but some is from ${builtAs}, which is not found. If that is this file, map its folder with "sourceFileMap".`;
  }
  return 'No loaded code matches. It may yet come with a library or a JIT; if not, compile it with -g, or set "sourceFileMap" if it was built elsewhere.';
}
