/** The commands that a script adds to gdb, found by reading it and never by running it. */
import { flatten, type Statement } from './script';

export interface Definition {
  /** With its prefixes, such as `info heap`. */
  name: string;
  kind: 'define' | 'prefix' | 'alias' | 'python';
  line: number;
  lastLine: number;
  help?: string;
}

/** `super().__init__("name", gdb.COMMAND_DATA)` and its older spellings; a parameter's looks the same. */
const PYTHON_COMMAND =
  /\(\s*(?:self\s*,\s*)?(?:name\s*=\s*)?["']([\w. -]+)["']\s*,\s*(?:\w+\s*=\s*)?(?:gdb\.)?COMMAND_\w+(\s*,\s*(?:gdb\.)?PARAM_)?/g;

const singleSpaced = (name: string): string => name.trim().replace(/\s+/g, ' ');

export function definitionsIn(statements: Statement[]): Definition[] {
  const all = flatten(statements);
  const documents = new Map(
    all.flatMap(({ block, argument }) =>
      block?.kind === 'document' ? [[singleSpaced(argument), block.lines.join('\n')]] : [],
    ),
  );
  return all
    .flatMap(definedBy)
    .filter(({ name }) => name !== '')
    .map((definition) => ({ ...definition, help: documents.get(definition.name) ?? definition.help }));
}

function definedBy({ word, argument, block, line, lastLine }: Statement): Definition[] {
  if (block?.kind === 'define') return [{ name: singleSpaced(argument), kind: 'define', line, lastLine }];
  if (block?.kind === 'python') return definitionsInPython(block.lines.join('\n'), line + 1);
  if (word === 'define-prefix') return [{ name: singleSpaced(argument), kind: 'prefix', line, lastLine }];
  const [, name, target] = (word === 'alias' && /^(?:-a\s+)?(?:--\s+)?([^=]+)=(.*)$/.exec(argument)) || [];
  return name && target
    ? [{ name: singleSpaced(name), kind: 'alias', line, lastLine, help: `An alias of: ${singleSpaced(target)}` }]
    : [];
}

export function definitionsInPython(code: string, firstLine = 1): Definition[] {
  return [...code.matchAll(PYTHON_COMMAND)].flatMap(({ 1: name = '', 2: isParameter, index }) => {
    const line = firstLine + code.slice(0, index).split('\n').length - 1;
    const names = isParameter ? [`set ${name}`, `show ${name}`] : [name];
    return names.map((one): Definition => ({ name: singleSpaced(one), kind: 'python', line, lastLine: line }));
  });
}
