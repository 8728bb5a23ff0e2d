/** Says which native code is the user's. The bridge's guests/users_code.py applies the same rules. */
import { isAbsolute } from 'node:path';
import type { CodeRule, CodeRules } from '../../bridge/protocol';
import type { LaunchConfig } from '../config/launch';
import type { CodePattern } from '../config/schema';
import { realPath } from '../session/client-paths';
import { isLibrarySource, LIBRARY_SOURCE } from '../sources/installed';

/** What is known of a piece of code. A rule about anything else neither fits it nor fails to. */
export type CodeFacts = CodeRule;

/** What cffi, SWIG and Cython write into the user's own file. */
const GENERATED_FUNCTION = '^(_cffi_|_wrap_|SWIG_|__Pyx_|__pyx_pw_)';

/** Functions that the compiler writes, and ascribes to a line of the user's that has no code. */
const IMPLICIT_FUNCTIONS: CodeRule[] = [
  {
    // A constructor, a destructor or an assignment, at the head of its class or at `= default`.
    function: String.raw`(^|::)(\w+)(<.*>)?::(~?\2|operator=)(\(.*)?$`,
    text: String.raw`^\s*(template\s*<.*>\s*)?(struct|class|union)\b[^(]*$|^[^{]*=\s*default\s*;[^{]*$`,
  },
  // Those of a lambda, as gcc and Clang name them.
  { function: String.raw`(^|::)~?(<lambda>|\$_\d+)(\([^)]*\))?$` },
];

const WILDCARDS: Record<string, string | undefined> = { '**/': '(.*/)?', '**': '.*', '*': '[^/]*', '?': '[^/]' };

const literal = (text: string): string => text.replace(/[\\^$.*+?()[\]{}|]/g, '\\$&');

export function codeRulesOf({
  base,
  myCode,
  notMyCode,
}: Pick<LaunchConfig, 'base' | 'myCode' | 'notMyCode'>): CodeRules {
  const folders = [...new Set([base, realPath(base) ?? base])];
  // Whoever opens a package's folder is working on that package.
  const own = folders.filter((folder) => isLibrarySource(`${folder}/`)).map((folder) => `^${literal(folder)}/`);
  const library = own.length > 0 ? `^(?!${own.join('|')}).*?(${LIBRARY_SOURCE})` : LIBRARY_SOURCE;
  const toRule = (pattern: CodePattern): CodeRule => {
    const { file, function: name, module } = typeof pattern === 'string' ? ({ file: pattern } as CodeRule) : pattern;
    return {
      ...(file && { file: pathPattern(file, folders) }),
      ...(name && { function: functionPattern(name) }),
      ...(module && { module: pathPattern(module, folders) }),
    };
  };
  return {
    mine: myCode.map(toRule),
    notMine: [{ file: library }, { function: GENERATED_FUNCTION }, ...IMPLICIT_FUNCTIONS, ...notMyCode.map(toRule)],
  };
}

/** A glob without a `/` is for a name at any depth, and another that is relative starts at one of `folders`. */
function pathPattern(glob: string, folders: string[]): string {
  const whole = glob.replace(/\/+$/, '');
  const isAnywhere = !whole.includes('/') || whole.startsWith('**/');
  const start = isAnywhere ? '(^|/)' : isAbsolute(glob) ? '^' : `^(${folders.map(literal).join('|')})/`;
  // A folder stands for all that is in it.
  return `${start}${globPattern(whole.replace(/^\.\//, ''))}(/|$)`;
}

function globPattern(glob: string): string {
  return glob.replace(/\*\*\/?|\{([^{}]*)\}|[^]/g, (part, choices?: string) =>
    choices === undefined ? (WILDCARDS[part] ?? literal(part)) : `(${choices.split(',').map(globPattern).join('|')})`,
  );
}

/** gdb's name may go on with the arguments of a template, and with parameters. */
function functionPattern(pattern: string): string {
  return `^${pattern.split('*').map(literal).join('.*')}(<.*>)?(\\(.*)?$`;
}

/** Whether the rules may let code be the user's. With all of its facts, that is whether they do. */
export function allows({ mine, notMine }: CodeRules, facts: CodeFacts): boolean {
  const fits = (rule: CodeRule, ifUnknown: boolean): boolean =>
    // The text comes last, since it may have to be read.
    (['file', 'function', 'module', 'text'] as const).every((key) => {
      const pattern = rule[key];
      if (pattern === undefined) return true;
      const fact = facts[key];
      return fact === undefined ? ifUnknown : new RegExp(pattern).test(fact);
    });
  return mine.some((rule) => fits(rule, true)) || !notMine.some((rule) => fits(rule, false));
}
