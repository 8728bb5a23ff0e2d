/** What a breakpoint needs from a Java file's text, since a class knows only its package and its file's bare name. */

const COMMENT_OR_LITERAL = /\/\/.*|\/\*[^]*?\*\/|"""(?:\\[^]|[^\\])*?"""|"(?:\\.|[^\\"\n])*"|'(?:\\.|[^\\'\n])*'/g;
const STATEMENT = /\b(if|for|while|switch|catch|synchronized\s*\(|try|return|throw|new|assert|yield)\b|[=]|->/;

/** Lines for which the compiler may make no code. */
const MAY_BE_EMPTY = [
  /^[\s{}();,]*$/,
  /^[\s}]*(try|else|do|finally|static|while\s*\(\s*true\s*\)|for\s*\(\s*;\s*;\s*\))\s*\{?\s*$/,
  /^\s*(case\b.*|default\s*)(:|->)\s*\{?\s*$/,
  /^\s*@[\w.]+(\(.*\))?\s*$/,
  // A variable's declaration without a value.
  /^\s*(?!(return|throw|break|continue|assert|yield|import|package)\b)[\w.]+[\w\s.,<>?[\]]*\s\w+\s*;\s*$/,
];
/** A type and a name, and then a parenthesis. */
const METHOD_HEAD = /^[^(]*[\w>\]]\s+\w+\s*\([^;]*$/;

export class SourceText {
  /** As in `java/util/`; empty for the unnamed package. */
  readonly packagePath: string;
  private readonly lines: string[];

  constructor(text: string) {
    const blank = (match: string): string => match.replace(/[^\n]+/g, match.startsWith('/') ? ' ' : '""');
    const code = text.replace(/\r\n?/g, '\n').replace(COMMENT_OR_LITERAL, blank);
    const name = /(?:^|\s)package\s+([^;]+);/.exec(code)?.[1];
    this.packagePath = name ? `${name.replace(/\s/g, '').replaceAll('.', '/')}/` : '';
    this.lines = code.split('\n');
  }

  /**
   * The last line to which a breakpoint may move down. The classes that are loaded cannot tell that: a line for which
   * they have no code may belong to a nested class that loads later.
   */
  lastCandidate(line: number): number {
    let isInHead = false;
    for (; line < this.lines.length; line++) {
      const text = this.lines[line - 1] ?? '';
      isInHead ||= METHOD_HEAD.test(text) && !STATEMENT.test(text);
      if (isInHead) isInHead = !/[{;]/.test(text);
      else if (!MAY_BE_EMPTY.some((pattern) => pattern.test(text))) break;
    }
    return line;
  }
}
