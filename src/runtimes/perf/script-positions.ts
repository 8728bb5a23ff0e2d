/** V8 gives the lines of code that it inlined from another file under the name of the function's own. The text tells. */
import { pathOf, readText } from '../v8/source/files';

const MAX_KEPT = 8;
const LINE_BREAK = /\r\n|[\n\r\u2028\u2029]/;
/** The characters on both sides of a position that is inside a word, or inside a run of blanks. */
const NO_TOKEN_EDGE = /^(?:[\w$]{2}|\s{2})$/;

export class ScriptPositions {
  private readonly kept = new Map<string, string[] | undefined>();

  /** False if any of the positions, counted from 1, cannot be one in that script. */
  fit(script: string, positions: { line: number; column: number }[]): boolean {
    const lines = this.linesOf(script);
    if (!lines) return true;
    return positions.every(({ line, column }) => {
      const text = lines[line - 1];
      if (text === undefined) return line === 0;
      return column <= text.length + 1 && !NO_TOKEN_EDGE.test(text.slice(Math.max(column - 2, 0), column));
    });
  }

  private linesOf(script: string): string[] | undefined {
    if (!this.kept.has(script)) {
      if (this.kept.size >= MAX_KEPT) this.kept.clear();
      this.kept.set(script, readText(pathOf(script) ?? script)?.split(LINE_BREAK));
    }
    return this.kept.get(script);
  }
}
