/** Expressions on one row: from its variables, or by the guest where that can run them. */
import type { MemoryWrite, Variable } from '../../api';
import { toHex, type HitAnswer } from '../../bridge/protocol';
import { messageOf } from '../../common/errors';
import type { Assignment, Evaluated, MemoryAnswer, RowLanguage, RunRequest } from '../../hooks/protocol';
import { isTrue, loggedText } from '../expressions';
import { memberSign, suffixOf } from '../expressions/access';
import { Evaluator } from '../expressions/evaluator';
import { ListCache } from '../expressions/list-cache';
import type { Found } from '../expressions/lookup';
import { outlineOf, splitAssignment } from '../expressions/outline';
import { isPath } from '../expressions/parser';
import { isName } from '../expressions/tokens';
import type { RowVariables } from './row-variables';

const MAX_COMPLETIONS = 1000;

function orRefusal<T>(work: () => T): T | { refusal: string } {
  try {
    return work();
  } catch (error) {
    return { refusal: messageOf(error) };
  }
}

export class RowExpressions {
  private readonly evaluator: Evaluator;

  constructor(private readonly variables: RowVariables) {
    this.evaluator = new Evaluator(variables.scopes, variables.language.rules);
  }

  language(): RowLanguage {
    const { title, rules, run, whyNotRun } = this.variables.language;
    const assignsOnly = rules.assignsOnly === true;
    return { title, whyNotRun, assignsOnly, canRun: run !== undefined && !assignsOnly };
  }

  read(expression: string): MemoryAnswer {
    return {
      outline: this.outline(expression),
      assignment: splitAssignment(expression),
      result: orRefusal(() => this.describe(this.evaluator.evaluate(expression), expression)),
    };
  }

  run(request: RunRequest): Evaluated {
    const { rules, run, whyNotRun = 'No code can run in this frame.' } = this.variables.language;
    if (!run) return { refusal: whyNotRun };
    return orRefusal(() => {
      const value = rules.assignsOnly ? this.evaluator.evaluate(request.expression).variable : undefined;
      return this.describe({ variable: run({ ...request, value }) }, request.expression);
    });
  }

  assign(path: number[], text: string): Assignment {
    const assign = this.variables.at(path)?.assign;
    if (!assign) return { refusal: 'This variable is no longer there.' };
    return assignment(() => this.writesOf(assign, text));
  }

  /** For a breakpoint in generated code. Null leaves the expression to gdb. */
  atHit(expression: string, isCondition: boolean): HitAnswer | null {
    if (!this.outline(expression).usesOwn) return null;
    return orRefusal(() => {
      const { variable } = this.evaluator.evaluate(expression);
      return { text: isCondition ? String(isTrue(variable)) : loggedText(variable) };
    });
  }

  /** The names in scope, or the members of what a path leads to. Null if the path is none of this row's. */
  names(parent: string | undefined): string[] | null {
    const { scopes, language } = this.variables;
    const listed = (lists: ListCache[]): Variable[] => lists.flatMap((list) => list.slice(0, MAX_COMPLETIONS));
    if (parent === undefined) return listed(scopes).flatMap(({ name }) => (isName(name) ? name : []));
    const found = orRefusal(() => this.evaluator.evaluate(parent));
    if ('refusal' in found) return null;
    // An array has no members among its children.
    const { children, unlisted } = found.variable;
    const members = listed(
      [children?.count === undefined ? children : undefined, unlisted].map((list) => new ListCache(list)),
    );
    const sign = memberSign(language.rules);
    return members.flatMap((member) => (suffixOf(member, language.rules)?.startsWith(sign) ? member.name : []));
  }

  private describe(found: Found, expression: string): Evaluated {
    const { primitive, access } = found.variable;
    const leadsOn = isPath(expression, this.variables.language.rules) && access !== 'none';
    return { variable: this.variables.describe(found), isPath: leadsOn, isNull: primitive === null };
  }

  private outline(expression: string): MemoryAnswer['outline'] {
    const isOwn = (name: string): boolean => this.evaluator.lookUp(name) !== undefined;
    const outline = outlineOf(expression, isOwn);
    // A hook may give a variable any name.
    return { ...outline, usesOwn: outline.usesOwn || (!isName(expression.trim()) && isOwn(expression.trim())) };
  }

  /** The hook reads the text first. Only what it refuses is taken for an expression. */
  private writesOf(assign: NonNullable<Variable['assign']>, text: string): MemoryWrite[] {
    try {
      return assign(text);
    } catch (refusal) {
      const computed = orRefusal(() => this.evaluator.evaluate(text).variable.value);
      const isLiteral = /^\s*[+-]?[\w.]*\s*$/.test(text) && !this.outline(text).usesOwn;
      if (isLiteral || typeof computed !== 'string') throw refusal;
      return assign(computed);
    }
  }
}

/** The writes as they are sent, or what finding them threw. */
export function assignment(findWrites: () => MemoryWrite[]): Assignment {
  return orRefusal(() => ({
    writes: findWrites().map(({ address, bytes }) => ({
      address: toHex(address),
      base64: Buffer.from(bytes).toString('base64'),
    })),
  }));
}
