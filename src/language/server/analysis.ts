import type { Range } from 'vscode-languageserver/node';
import { flatten, holdsText, splitLines, type Script, type Statement } from '../script';
import type { Commands, CommandWord } from './commands';

/** One version of a document, with what is known about it. The parser's lines count from 1, the protocol's from 0. */
export class Analysis {
  readonly lines: string[];
  readonly statements: Statement[];

  constructor(
    text: string,
    readonly script: Script,
    readonly commands: Commands,
  ) {
    this.lines = splitLines(text);
    this.statements = flatten(script.statements);
  }

  /** From a line's first character that is not blank to the end of another. */
  rangeOf(line: number, lastLine = line): Range {
    const indent = Math.max(0, this.textOf(line).search(/\S/));
    return {
      start: { line: line - 1, character: indent },
      end: { line: lastLine - 1, character: this.textOf(lastLine).length },
    };
  }

  rangeOfWord(line: number, { start, end }: CommandWord): Range {
    return { start: { line: line - 1, character: start }, end: { line: line - 1, character: end } };
  }

  textOf(line: number): string {
    return this.lines[line - 1] ?? '';
  }

  /** False inside Python or documentation, and on the rest of a continued line. */
  startsCommand(line: number): boolean {
    const isText = ({ block, line: first, lastLine }: Statement): boolean =>
      !!block && holdsText(block) && line > first && (line < lastLine || !block.closed);
    return !this.textOf(line - 1).endsWith('\\') && !this.statements.some(isText);
  }

  /** The command that is named at a place, also as the argument of `define`, `document` or `help`. */
  async wordAt(line: number, character: number): Promise<CommandWord | undefined> {
    if (!this.startsCommand(line)) return undefined;
    const text = this.textOf(line);
    const naming = /^\s*(?:define(?:-prefix)?|document|help)\s+(?:hook(?:post)?-)?/.exec(text)?.[0].length ?? Infinity;
    const words = await (character >= naming ? this.commands.wordsOf(text, naming) : this.commands.allWordsOf(text));
    return words.find(({ start, end, refusal }) => !refusal && start <= character && character <= end);
  }
}
