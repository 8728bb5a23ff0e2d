/** Reads paths and, where the rules allow them, C's operators with C's precedence. */
import type { ExpressionRules } from '../../api';
import { memberSign } from './access';
import { BeyondRules } from './errors';
import { tokensOf, type Token } from './tokens';

/** `text` is the node's own part of the expression, for messages. */
export type Node = { text: string } & (
  | { kind: 'name' | 'number' | 'string' }
  | { kind: 'member'; parent: Node; name: string }
  | { kind: 'subscript'; parent: Node; key: Node }
  | { kind: 'method'; parent: Node; name: string; args: Node[] }
  | { kind: 'unary'; operator: string; operand: Node }
  | { kind: 'binary'; operator: string; left: Node; right: Node }
  | { kind: 'choice'; test: Node; ifTrue: Node; ifFalse: Node }
);

/** From the loosest to the tightest. */
const BINARY = ['||', '&&', '|', '^', '&', '== !=', '< <= > >=', '<< >> >>>', '+ -', '* / %'].map((row) =>
  row.split(' '),
);
const UNARY = ['-', '+', '!', '~'];
/** Bounds the depth of the tree, and so of the recursion over it. */
const MAX_TOKENS = 500;

export function parse(text: string, rules: ExpressionRules): Node {
  return new Parser(text, rules.operators === true, memberSign(rules)).whole();
}

export function isPath(text: string, rules: ExpressionRules): boolean {
  try {
    parse(text, { ...rules, operators: false });
    return true;
  } catch (error) {
    if (error instanceof BeyondRules) return false;
    throw error;
  }
}

class Parser {
  private readonly tokens: Token[];
  private position = 0;

  constructor(
    private readonly source: string,
    private readonly hasOperators: boolean,
    private readonly beforeMember: string,
  ) {
    this.tokens = tokensOf(source);
  }

  whole(): Node {
    if (this.tokens.length === 0) throw new BeyondRules('The expression is empty.');
    if (this.tokens.length > MAX_TOKENS) throw new BeyondRules('The expression is too long.');
    const node = this.hasOperators ? this.choice() : this.path();
    if (this.position < this.tokens.length) this.fail();
    return node;
  }

  private choice(): Node {
    const first = this.position;
    const test = this.binary(0);
    if (!this.take('?')) return test;
    const ifTrue = this.choice();
    this.expect(':');
    const ifFalse = this.choice();
    return { kind: 'choice', test, ifTrue, ifFalse, text: this.since(first) };
  }

  private binary(level: number): Node {
    const operators = BINARY[level];
    if (!operators) return this.unary();
    const first = this.position;
    let left = this.binary(level + 1);
    for (let operator; (operator = this.take(...operators));) {
      const right = this.binary(level + 1);
      left = { kind: 'binary', operator, left, right, text: this.since(first) };
    }
    return left;
  }

  private unary(): Node {
    const first = this.position;
    const operator = this.take(...UNARY);
    if (!operator) return this.path();
    const operand = this.unary();
    return { kind: 'unary', operator, operand, text: this.since(first) };
  }

  private path(): Node {
    const first = this.position;
    let node = this.primary();
    for (let symbol; (symbol = this.take(this.beforeMember, '['));) {
      if (symbol === '[') {
        const key = this.hasOperators ? this.choice() : this.plainKey();
        this.expect(']');
        node = { kind: 'subscript', parent: node, key, text: this.since(first) };
        continue;
      }
      const name = this.takeKind('name')?.text ?? this.fail();
      const args = this.hasOperators && this.take('(') ? this.args() : undefined;
      const common = { parent: node, name, text: this.since(first) };
      node = args ? { kind: 'method', args, ...common } : { kind: 'member', ...common };
    }
    return node;
  }

  private primary(): Node {
    const name = this.takeKind('name');
    if (name) return name;
    if (!this.hasOperators) this.fail();
    if (!this.take('(')) return this.literal() ?? this.fail();
    const inner = this.choice();
    this.expect(')');
    return inner;
  }

  /** A subscript where there are no operators: a literal, a negative number or a path. */
  private plainKey(): Node {
    const first = this.position;
    if (!this.take('-')) return this.literal() ?? this.path();
    const operand = this.takeKind('number') ?? this.fail();
    return { kind: 'unary', operator: '-', operand, text: this.since(first) };
  }

  private args(): Node[] {
    if (this.take(')')) return [];
    const args = [this.choice()];
    while (this.take(',')) args.push(this.choice());
    this.expect(')');
    return args;
  }

  private literal(): Node | undefined {
    return this.takeKind('number') ?? this.takeKind('string');
  }

  private takeKind(kind: 'name' | 'number' | 'string'): Node | undefined {
    const token = this.tokens[this.position];
    if (token?.kind !== kind) return undefined;
    this.position++;
    return { kind, text: token.text };
  }

  private take(...symbols: string[]): string | undefined {
    const token = this.tokens[this.position];
    if (token?.kind !== 'symbol' || !symbols.includes(token.text)) return undefined;
    this.position++;
    return token.text;
  }

  private expect(symbol: string): void {
    if (!this.take(symbol)) this.fail();
  }

  private since(first: number): string {
    return this.source.slice(this.tokens[first]?.start, this.tokens[this.position]?.start).trim();
  }

  private fail(): never {
    const text = this.tokens[this.position]?.text;
    if (text === undefined) throw new BeyondRules('The expression ends too early.');
    if (!this.hasOperators) throw new BeyondRules('Only paths such as a.b[1] can be read from memory.');
    if (text === '(') throw new BeyondRules('A function cannot be called here.');
    if (text === '=') throw new BeyondRules('"=" would assign. To compare, write "==".');
    throw new BeyondRules(`"${text}" is not understood here. Write names, paths, literals and operators as in C.`);
  }
}
