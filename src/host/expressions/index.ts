/** Expressions that are answered from a row's variables, with no code running in the program. */
import type { ExpressionRules, Frame, Variable } from '../../api';
import { Evaluator } from './evaluator';
import { scopesOf } from './list-cache';

export { isTrue } from './operands';

/** It throws an error whose message tells the user why there is no answer. */
export function evaluateInRow(row: Frame, text: string, rules: ExpressionRules): Variable {
  return new Evaluator(scopesOf(row), rules).evaluate(text).variable;
}

/** A value as a log message shows it: a string has no quotes. */
export function loggedText({ primitive, value }: Variable): string {
  return typeof primitive === 'string' ? primitive : value;
}
