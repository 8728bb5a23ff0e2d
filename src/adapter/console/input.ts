/** Gathers the lines of a block that is typed one at a time. gdb hears nothing until the block is whole. */
import { Turns } from '../../common/turns';
import { holdsText, parseScript, type Script } from '../../language/script';

export const FORCE_COMMAND = /^\s*-exec\s+/;
export const CANCEL = '-cancel';

/** Commands to run, or else what to answer. */
type Entry = Script | { reply: string };

export class ConsoleInput {
  private gathered: string[] = [];
  /** A line's meaning depends on what those before it did, and a client need not wait for their answers. */
  readonly turns = new Turns();

  /** `undefined` for an expression. `isCommand` is asked only outside a block. */
  async take(text: string, isCommand: () => Promise<boolean>): Promise<Entry | undefined> {
    if (this.gathered.length === 0 && text.trim() === CANCEL) return { reply: '' };
    if (this.gathered.length === 0) return (await isCommand()) ? this.add(text.replace(FORCE_COMMAND, '')) : undefined;
    // Python's indentation may follow the prefix.
    const line = text.replace(/^-exec /, '');
    if (line.trim() !== CANCEL) return this.add(line);
    this.gathered = [];
    return { reply: 'The block is dropped.' };
  }

  /** What kind of block a line would be in, after some that are not entered yet. */
  placeAfter(lines: string[]): 'commands' | 'text' | undefined {
    const block = parseScript([...this.gathered, ...lines].join('\n')).open.at(-1)?.block;
    return block && (holdsText(block) ? 'text' : 'commands');
  }

  private add(text: string): Entry {
    const isFirst = this.gathered.length === 0;
    this.gathered.push(text);
    const script = parseScript(this.gathered.join('\n'));
    if (script.open.length === 0) {
      this.gathered = [];
      return script;
    }
    const prompt = `${script.open.map(({ block }) => block.kind).join(' > ')} >`;
    return { reply: isFirst ? `${prompt} Finish the block with "end", or drop it with "${CANCEL}".` : prompt };
  }
}
