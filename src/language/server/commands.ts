/** Works out which command the words at the start of a line name. */
import { ERROR_HANDLING_HELP } from '../error-handling';
import { lastWordOf, prefixOf, type Catalog } from './catalog';
import type { KnownDefinition } from './known-definitions';

/** A word of a line that names a command or a subcommand. */
export interface CommandWord {
  start: number;
  end: number;
  /** The full name, up to and with this word. */
  name: string;
  definition?: KnownDefinition;
  /** Why gdb would not take it. */
  refusal?: string;
}

/** Words of the language, and Framewright's own commands, of which gdb's help knows nothing. */
export const KEYWORDS: Record<string, string> = {
  else: 'Begin the commands to run when the condition of an "if" is false.',
  loop_break: 'Leave the "while" loop.',
  loop_continue: 'Go on with the next round of the "while" loop.',
  silent: "As a breakpoint's first command, do not announce the stop.",
  hooks: "Look into Framewright's hooks.",
  'hooks explain': 'Show how the selected frame was unwound and filtered.',
  'hooks record': 'Save what hooks read at this stop, for framewright/testing.\nUsage: hooks record FILE',
  'with error-handling': ERROR_HANDLING_HELP,
};

/** Commands whose argument names another command, after these words. */
const RUNS_ANOTHER = /^(?:(?:w|with)\s.*?\s--|(?:thread|frame)\s+apply\s+all(?:\s+-[a-z]+)*|faas|taas|tfaas)\s+/;

export class Commands {
  /** Without a catalog only the script's own commands are known, and nothing is called unknown. */
  constructor(
    readonly catalog: Catalog | undefined,
    readonly definitions: KnownDefinition[],
  ) {}

  /** Where the last command of a line starts: after `with … --` and the like. */
  static innermostStart(text: string): number {
    let start = text.length - text.trimStart().length;
    for (let outer; (outer = RUNS_ANOTHER.exec(text.slice(start)));) start += outer[0].length;
    return start;
  }

  /** The words that name commands in a line, or from a place in it. */
  async wordsOf(text: string, from = 0): Promise<CommandWord[]> {
    const words: CommandWord[] = [];
    // A word with `$arg0` in it is known only when the script runs.
    const next = /[ \t]*([!|]|\w[\w.-]*(?![\w.-]|\$arg))/y;
    next.lastIndex = from;
    for (let match; (match = next.exec(text));) {
      const [, word = ''] = match;
      const found = await this.find(words.at(-1)?.name ?? '', word);
      if (!found) break;
      words.push({ start: next.lastIndex - word.length, end: next.lastIndex, ...found });
      if (found.refusal) break;
    }
    return words;
  }

  /** `wordsOf` for a line's first command, and for the one that it runs. */
  async allWordsOf(text: string): Promise<CommandWord[]> {
    const outer = await this.wordsOf(text);
    const start = Commands.innermostStart(text);
    return start > (outer[0]?.start ?? Infinity) ? [...outer, ...(await this.wordsOf(text, start))] : outer;
  }

  definedUnder(prefix: string): KnownDefinition[] {
    return this.definitions.filter(({ name }) => prefixOf(name) === prefix);
  }

  /** `undefined` if the word is an argument. */
  private async find(prefix: string, word: string): Promise<Omit<CommandWord, 'start' | 'end'> | undefined> {
    const written = `${prefix} ${word}`.trim();
    if (Object.hasOwn(KEYWORDS, written)) return { name: written };
    const defined = this.definedUnder(prefix);
    const exact = defined.filter(({ name }) => name === written);
    const definition = exact.find(({ kind }) => kind !== 'prefix') ?? exact[0];
    if (definition) return { name: written, definition };

    const entries = this.catalog?.under(prefix) ?? [];
    const entry = entries.find(({ words }) => words.includes(word));
    if (entry) return { name: entry.name };
    const shortened = defined.find(({ name }) => lastWordOf(name).startsWith(word));
    const help = prefix === '' || entries.length > 0 ? await this.catalog?.help(written) : undefined;
    if (!help || 'refusal' in help) {
      if (shortened) return { name: shortened.name, definition: shortened };
      return help && { name: written, refusal: help.refusal };
    }
    // The help is that of the prefix when gdb takes the word for an argument, as in `set x = 1`.
    const parent = prefix && (await this.catalog?.help(prefix));
    if (parent && 'text' in parent && parent.text === help.text) return undefined;
    return { name: entries.find(({ words }) => words.some((one) => one.startsWith(word)))?.name ?? written };
  }
}
