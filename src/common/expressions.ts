const LITERAL = /"(?:[^"\\]|\\.)*"|'(?:[^'\\]|\\.)*'/g;
const ASSIGNMENT = /\+\+|--|<<=|>>=|(?<![=!<>])=(?!=)/;

/** Whether evaluating an expression would assign to something. gdb can forbid calls, but not this. */
export function assigns(expression: string): boolean {
  return ASSIGNMENT.test(expression.replace(LITERAL, '""'));
}

const CALL = /(?<!\$_child|sizeof)(?<=[\w>\]])\s*\(|\)\s*\(\s*\)/;

/** Whether an expression can be evaluated again with no effect: it neither assigns nor seems to call. */
export function isPure(expression: string): boolean {
  return !assigns(expression) && !CALL.test(expression.replace(LITERAL, '""').replace(/\bsizeof\s+/g, 'sizeof'));
}

/** A literal, a member, a qualified or tagged name, a number or a register; or else, captured, a name by itself. */
const TOKEN = new RegExp(
  String.raw`${LITERAL.source}|(?:\.|->|::|\$|\b(?:struct|union|enum|class)\s)\s*\w+|\w+\s*(?=::)|\d[\w.]*|(\w+)`,
  'g',
);

/** Rewrites the names that gdb would look up in the current scope. */
export function replaceNames(expression: string, replace: (name: string) => string): string {
  return expression.replace(TOKEN, (token, name?: string) => (name ? replace(name) : token));
}
