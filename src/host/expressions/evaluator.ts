/** Walks an expression's tree over a row's variables. */
import type { ExpressionRules, Primitive, Variable } from '../../api';
import type { Step } from './access';
import { UnknownName } from './errors';
import type { ListCache } from './list-cache';
import { findChild, findName, GAVE_UP, MAX_SEARCHED, type Found } from './lookup';
import { inCommonType, numberLiteral, type Numeric } from './numbers';
import { isTrue, numberOf, ofNumber, ofPrimitive, primitiveOf, shortened, unfit } from './operands';
import { applyBinary, applyMethod, applyUnary } from './operators';
import { parse, type Node } from './parser';
import { unquote } from './tokens';

type PathNode = Node & { kind: 'member' | 'subscript' };

/** They hold where the row has no variable of that name. */
const WORDS = new Map<string, boolean | null>([
  ...['true', 'True'].map((word) => [word, true] as const),
  ...['false', 'False'].map((word) => [word, false] as const),
  ...['null', 'nil', 'None', 'NULL'].map((word) => [word, null] as const),
]);

export class Evaluator {
  constructor(
    private readonly scopes: ListCache[],
    private readonly rules: ExpressionRules,
  ) {}

  evaluate(text: string): Found {
    let node: Node;
    try {
      node = parse(text, this.rules);
    } catch (error) {
      // A hook may give a variable any name, such as `(registers)`.
      const named = findName(this.scopes, text.trim());
      if (named) return named;
      throw error;
    }
    return this.find(node);
  }

  /** A variable in scope, or else a member of the rules' `self`. */
  lookUp(name: string): Found | undefined {
    const own = findName(this.scopes, name);
    const self = own || this.rules.self === undefined ? undefined : findName(this.scopes, this.rules.self);
    const member = self && findChild(self, { member: name }, this.rules);
    return own ?? (member === GAVE_UP ? undefined : member);
  }

  private find(node: Node): Found {
    switch (node.kind) {
      case 'name':
        return this.named(node.text);
      case 'member':
      case 'subscript':
        return this.path(node);
      default:
        return { variable: this.compute(node) };
    }
  }

  /** The variable is named by its expression, for messages. */
  private value(node: Node): Variable {
    return { ...this.find(node).variable, name: node.text };
  }

  private compute(node: Node): Variable {
    const { text } = node;
    switch (node.kind) {
      case 'number':
        return ofNumber(text, numberLiteral(text, this.rules.literalBits ?? 64));
      case 'string': {
        const literal = ofPrimitive(text, unquote(text));
        const isCharacter = text.startsWith("'") && unquote(text).length === 1;
        return isCharacter ? { ...literal, value: text, numberType: 'u16' } : literal;
      }
      case 'unary':
        return applyUnary(text, node.operator, this.value(node.operand));
      case 'method':
        return applyMethod(text, node.name, this.value(node.parent), () => node.args.map((arg) => this.value(arg)));
      case 'choice':
        return isTrue(this.value(node.test))
          ? this.choose(text, node.ifTrue, node.ifFalse)
          : this.choose(text, node.ifFalse, node.ifTrue);
      case 'binary': {
        const left = this.value(node.left);
        if (node.operator === '&&') return ofPrimitive(text, isTrue(left) && isTrue(this.value(node.right)));
        if (node.operator === '||') return ofPrimitive(text, isTrue(left) || isTrue(this.value(node.right)));
        return applyBinary(text, node.operator, left, this.value(node.right));
      }
      default:
        return this.value(node);
    }
  }

  /** Two numbers meet in one type, as in `(yes ? 1 : 2.5) / 2`. */
  private choose(text: string, taken: Node, other: Node): Variable {
    const variable = { ...this.value(taken), assign: undefined };
    const plainNumber = (one: Variable): Numeric | undefined =>
      ['bigint', 'number'].includes(typeof primitiveOf(one)) ? numberOf(one) : undefined;
    const first = plainNumber(variable);
    let second: Numeric | undefined;
    try {
      second = first && plainNumber(this.value(other));
    } catch {
      // The branch that is not taken need not have a value.
    }
    return first && second ? ofNumber(text, inCommonType(first, second)[0]) : variable;
  }

  private named(name: string): Found {
    const found = this.lookUp(name);
    if (found) return found;
    const word = WORDS.get(name);
    if (word === undefined) throw new UnknownName(name);
    return { variable: { name, value: name, primitive: word } };
  }

  private path(node: PathNode): Found {
    try {
      return this.child(node);
    } catch (error) {
      // A variable's own name may look like a path, as `arguments[0]` does.
      const named = error instanceof UnknownName ? findName(this.scopes, node.text) : undefined;
      if (named) return named;
      throw error;
    }
  }

  private child(node: PathNode): Found {
    const parent = this.find(node.parent);
    const { children, access, value } = parent.variable;
    const step: Step = node.kind === 'member' ? { member: node.name } : { key: this.keyOf(node.key, parent.variable) };
    const found = access === 'none' ? undefined : findChild(parent, step, this.rules);
    if (found && found !== GAVE_UP) return found;

    const owner = node.parent.text;
    const wanted = node.kind === 'member' ? `member "${node.name}"` : `item [${node.key.text}]`;
    if (found) throw new Error(`${owner} has no ${wanted} among its first ${MAX_SEARCHED} entries.`);
    if (!children || access === 'none') throw new Error(`${owner} is ${shortened(value)}, and shows no ${wanted}.`);
    const count = node.kind === 'subscript' ? children.count : undefined;
    throw new Error(`${owner} holds no ${wanted}${count === undefined ? '' : `: it has ${count}`}.`);
  }

  private keyOf(node: Node, parent: Variable): Primitive {
    const variable = this.value(node);
    // In an array, a character stands for its code.
    const code = this.rules.operators && parent.children?.count !== undefined ? numberOf(variable)?.value : undefined;
    const key = code ?? primitiveOf(variable);
    if (key === undefined) throw unfit(variable, 'a key that can be looked up in memory');
    return key;
  }
}
