const LITERAL = /"(?:[^"\\]|\\.)*"|'(?:[^'\\]|\\.)*'/g;
const ASSIGNMENT = /\+\+|--|<<=|>>=|(?<![=!<>])=(?!=)/;

/** Whether evaluating an expression would assign to something. gdb can forbid calls, but not this. */
export function assigns(expression: string): boolean {
  return ASSIGNMENT.test(expression.replace(LITERAL, '""'));
}

const CALL = /(?<!\$_framewright_value|sizeof)(?<=[\w>\]])\s*\(|\)\s*\(\s*\)/;

/** Whether an expression can be evaluated again with no effect: it neither assigns nor seems to call. */
export function isPure(expression: string): boolean {
  return !assigns(expression) && !CALL.test(expression.replace(LITERAL, '""').replace(/\bsizeof\s+/g, 'sizeof'));
}
