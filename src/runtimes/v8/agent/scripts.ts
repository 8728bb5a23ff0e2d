/** The scripts that V8 has compiled. Framewright is told of those that a file may stand behind. */
import type { LoadedScript } from '../debugger/messages';
import type { CallFrame, Events, Inspector } from './inspector';

const FILE = /^(?:\/|file:)/;
const PACKAGE = '/node_modules/';

const lastPart = (path: string): string => path.slice(path.lastIndexOf('/') + 1);

export class Scripts {
  /** By id. Those without a name, as from `eval`, are not kept. */
  private readonly urls = new Map<string, string>();
  private readonly loaded: LoadedScript[] = [];
  private told = 0;
  private names = new Set<string>();
  private isInPackage = false;
  private source: { id?: string; lines: string[] } = { lines: [] };

  constructor(private readonly inspector: Inspector) {}

  /** The files that have breakpoints. */
  watch(paths: string[]): void {
    this.names = new Set(paths.map(lastPart));
    this.isInPackage = paths.some((path) => path.includes(PACKAGE));
  }

  /** Gives true if the script may have breakpoints, so that Framewright must hear of it before it runs. */
  add({ scriptId, url, sourceMapURL, startLine, startColumn }: Events['Debugger.scriptParsed']): boolean {
    if (url) this.urls.set(scriptId, url);
    if (!url || url.startsWith('node:') || !(FILE.test(url) || sourceMapURL)) return false;
    this.loaded.push({ id: scriptId, url, map: sourceMapURL || undefined, line: startLine, column: startColumn });
    if (this.names.size === 0) return false;
    return this.isNamed(url) || (Boolean(sourceMapURL) && (this.isInPackage || !url.includes(PACKAGE)));
  }

  private isNamed(url: string): boolean {
    try {
      return this.names.has(
        url.startsWith('/') ? lastPart(url) : decodeURIComponent(lastPart(url.replace(/[?#].*/, ''))),
      );
    } catch {
      return false;
    }
  }

  takeUntold(): LoadedScript[] {
    const untold = this.loaded.slice(this.told);
    this.told = this.loaded.length;
    return untold;
  }

  tellAgain(): void {
    this.told = 0;
  }

  urlOf({ location }: CallFrame): string {
    return this.urls.get(location.scriptId) ?? '';
  }

  /** Whether the function may be suspended on the line where it stands. */
  suspends({ location: { scriptId, lineNumber } }: CallFrame): boolean {
    if (this.source.id !== scriptId) {
      const text = this.inspector.tryPost('Debugger.getScriptSource', { scriptId })?.scriptSource ?? '';
      this.source = { id: scriptId, lines: text.split(/\r\n?|[\n\u2028\u2029]/) };
    }
    return /\b(?:await|yield)\b/.test(this.source.lines[lineNumber] ?? '');
  }
}
