/** The scripts that V8 has compiled. Framewright is told of those that a file may stand behind. */
'use strict';

const FILE = /^(?:\/|file:)/;
const PACKAGE = '/node_modules/';

const lastPart = (path) => path.slice(path.lastIndexOf('/') + 1);

exports.Scripts = class {
  #inspector;
  /** By id. Those without a name, as from `eval`, are not kept. */
  #urls = new Map();
  #untold = [];
  #names = new Set();
  #isInPackage = false;
  #source = { id: undefined, lines: [] };

  constructor(inspector) {
    this.#inspector = inspector;
  }

  /** The files that have breakpoints. */
  watch(paths) {
    this.#names = new Set(paths.map(lastPart));
    this.#isInPackage = paths.some((path) => path.includes(PACKAGE));
  }

  /** Gives true if the script may have breakpoints, so that Framewright must hear of it before it runs. */
  add({ scriptId, url, sourceMapURL, startLine, startColumn }) {
    if (url) this.#urls.set(scriptId, url);
    if (!url || url.startsWith('node:') || !(FILE.test(url) || sourceMapURL)) return false;
    this.#untold.push({ id: scriptId, url, map: sourceMapURL || undefined, line: startLine, column: startColumn });
    if (this.#names.size === 0) return false;
    return this.#isNamed(url) || (Boolean(sourceMapURL) && (this.#isInPackage || !url.includes(PACKAGE)));
  }

  #isNamed(url) {
    try {
      return this.#names.has(url.startsWith('/') ? lastPart(url) : decodeURIComponent(lastPart(url.split(/[?#]/)[0])));
    } catch {
      return false;
    }
  }

  takeUntold() {
    return this.#untold.splice(0);
  }

  urlOf({ location }) {
    return this.#urls.get(location.scriptId) ?? '';
  }

  /** Whether the function may be suspended on the line where it stands. */
  suspends({ location: { scriptId, lineNumber } }) {
    if (this.#source.id !== scriptId) {
      const text = this.#inspector.tryPost('Debugger.getScriptSource', { scriptId })?.scriptSource ?? '';
      this.#source = { id: scriptId, lines: text.split(/\r\n?|[\n\u2028\u2029]/) };
    }
    return /\b(?:await|yield)\b/.test(this.#source.lines[lineNumber] ?? '');
  }
};
