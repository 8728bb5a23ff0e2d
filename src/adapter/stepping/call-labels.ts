/** Names the calls of a line for Step Into Target. */
import { inPage, type SourcePosition } from '../debug-info/source-columns';
import type { CallSite } from './call-sites';

export interface CallLabel {
  label: string;
  /** Where the call is written, if the compiler says. */
  column?: number;
  endColumn?: number;
}

const OPERATOR = /\boperator ?(?:\(\)|\[\]|->\*?|<=>|[<>]{1,2}=?| (?:new|delete)(?:\[\])?)/;
const INNERMOST_BRACKETS = /<[^<>()]*>|\([^<>()]*\)|\{impl#\d+\}|\[abi:\w+\]|\[clone [^\]]*\]/g;
const CALLED_BEFORE = /(?:[\w$.:]|->|\[[^[\]]*\]|\([^()]*\))+$/;
const CALLED_FROM = /^(?:[\w$.:]|->|\[[^[\]]*\]|^\([^()]*\))+/;

/** `positions` and `text` are those of the line. */
export function labelCalls(calls: CallSite[], positions: SourcePosition[], text: string): CallLabel[] {
  const labels = calls.map(({ address, callee, offset }): CallLabel => {
    const own = positions.filter(({ function: { start } }) => inPage(start + offset) === inPage(address));
    const column = own.findLast((one) => one.address <= one.function.start + offset)?.column;
    const written = column ? writtenAt(text, column) : undefined;
    const label = callee ? shortName(callee) : (written?.label ?? 'indirect call');
    return { ...(written ?? (column && { column })), label };
  });
  return labels.map((one) => {
    const same = labels.filter(({ label }) => label === one.label);
    return same.length > 1 ? { ...one, label: `${one.label} (${same.indexOf(one) + 1} of ${same.length})` } : one;
  });
}

/** gcc gives a call the column of its parenthesis, and other compilers that of its start or of its last name. */
function writtenAt(text: string, column: number): CallLabel | undefined {
  const [before, rest] = [text.slice(0, column - 1), text.slice(column - 1)];
  const isAtArguments = rest.startsWith('(') && /[\w)\]]$/.test(before);
  const start = isAtArguments || /(\.|->)$/.test(before) ? (CALLED_BEFORE.exec(before)?.[0] ?? '') : '';
  const label = start + (isAtArguments ? '' : (CALLED_FROM.exec(rest)?.[0] ?? ''));
  return label ? { label, column: column - start.length, endColumn: column - start.length + label.length } : undefined;
}

/** Without the result's type, the arguments of templates, the parameters, and what only the linker needs. */
function shortName(symbol: string): string {
  const operator = OPERATOR.exec(symbol)?.[0] ?? '';
  let name = symbol.replace(OPERATOR, '\0').replaceAll('->', '');
  for (let before; before !== name;) [before, name] = [name, name.replace(INNERMOST_BRACKETS, '')];
  const words = name
    .replace(/(?: const| volatile| &+)+(?=::|\s*$)/g, '')
    .trim()
    .split(' ');
  const short = words.slice(words.findLastIndex((word) => /(^|::)operator$/.test(word))).join(' ');
  return short.replace(/::(?:__cxx11|__1|h[0-9a-f]{16})\b|^::|::(?=::)/g, '').replace('\0', operator) || symbol;
}
