/** What the user's gdb says about its commands. It is only ever asked for `help` and for completions. */
import { Gdb, GdbError } from '../../gdb/gdb';
import { complete } from '../../gdb/console/lines';

export interface CatalogEntry {
  /** With its prefixes, such as `info line`. */
  name: string;
  /** The last words of its name and of those aliases that have the same prefix. */
  words: string[];
  summary: string;
}

export type Help = { text: string } | { refusal: string };

/** Nothing else from a file reaches gdb. */
const COMMAND_WORDS = /^([!|]|\w[\w.-]*)( \w[\w.-]*)*$/;
const START_TIMEOUT = 30_000;
const MAX_REMEMBERED = 5000;

export const prefixOf = (name: string): string => name.slice(0, Math.max(0, name.lastIndexOf(' ')));
export const lastWordOf = (name: string): string => name.slice(name.lastIndexOf(' ') + 1);

export class Catalog {
  private readonly byPrefix = new Map<string, CatalogEntry[]>();
  private readonly answers = new Map<string, Promise<Help>>();
  private closed = false;

  private constructor(private readonly gdb: Gdb) {}

  /** Init files stay unread: one of them may be the very file that is being edited. */
  static async open(path: string, onLost: (how: string) => void): Promise<Catalog> {
    const catalog = new Catalog(new Gdb({ path, args: ['-nx'], cwd: '/', inherit: [] }));
    const timer = setTimeout(() => void catalog.close(), START_TIMEOUT);
    const listing = await catalog.gdb.console('help all').finally(() => clearTimeout(timer));
    void catalog.gdb.exited.then((how) => catalog.closed || onLost(how));
    const seen = new Set<string>();
    for (const [, list = '', summary = ''] of listing.matchAll(/^(\w.*?) -- (.*)$/gm)) {
      const [name = '', ...aliases] = list.split(', ');
      if (seen.has(name)) continue;
      seen.add(name);
      const prefix = prefixOf(name);
      const words = [name, ...aliases].filter((one) => prefixOf(one) === prefix).map(lastWordOf);
      catalog.byPrefix.set(prefix, [...catalog.under(prefix), { name, words, summary }]);
    }
    return catalog;
  }

  /** The subcommands of a command; for the empty prefix, the top-level commands. */
  under(prefix: string): CatalogEntry[] {
    return this.byPrefix.get(prefix) ?? [];
  }

  help(name: string): Promise<Help> {
    if (!COMMAND_WORDS.test(name)) return Promise.resolve({ refusal: `Undefined command: "${name}".` });
    if (this.answers.size > MAX_REMEMBERED) this.answers.clear();
    const answer =
      this.answers.get(name) ??
      this.gdb.console(`help ${name}`).then(
        (text) => ({ text: text.trimEnd() }),
        (error: unknown) => {
          if (error instanceof GdbError) return { refusal: error.message.replace(/\s+Try "help.*/s, '').trim() };
          throw error;
        },
      );
    this.answers.set(name, answer);
    return answer;
  }

  /** The words that a setting takes, such as `on` and `off`; none if it takes a path or an expression. */
  async valuesOf(setting: string): Promise<string[]> {
    // gdb completes a path from its own folder, which is the root.
    const [words, paths] = await Promise.all([complete(this.gdb, `${setting} `), complete(this.gdb, `${setting} /`)]);
    return paths.length > 0 ? [] : words.map(lastWordOf).filter(Boolean);
  }

  close(): Promise<void> {
    this.closed = true;
    return this.gdb.close();
  }
}
