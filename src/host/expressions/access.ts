/** How a child is reached from its parent: to find the one that an expression means, and to write the expression for one. */
import type { Access, ExpressionRules, Primitive, Variable } from '../../api';
import { isName, quote } from './tokens';

/** `.name` or `[key]`. */
export type Step = { member: string } | { key: Primitive };

const INDEX = /^(?:\[(0|-?[1-9]\d*)\]|(0|[1-9]\d*))$/;

function accessOf({ access, name }: Variable): Access {
  if (access) return access;
  const [, bracketed, bare] = INDEX.exec(name) ?? [];
  const index = bracketed ?? bare;
  return index === undefined ? 'member' : { key: BigInt(index) };
}

export function memberSign({ arrowMembers }: ExpressionRules): string {
  return arrowMembers ? '->' : '.';
}

export function isReachedBy(child: Variable, step: Step, { keysAreMembers }: ExpressionRules): boolean {
  const access = accessOf(child);
  if (access === 'none' || access === 'group') return false;
  const wanted = 'key' in step ? step.key : step.member;
  if (access === 'member') return ('member' in step || keysAreMembers === true) && wanted === child.name;
  if ('member' in step && !keysAreMembers) return false;
  // A child that is named by bare digits is a member too, as in JavaScript.
  return isSameKey(access.key, wanted) || (keysAreMembers === true && !child.access && wanted === child.name);
}

function isSameKey(a: Primitive, b: Primitive): boolean {
  const isNumber = (key: Primitive): key is bigint | number => typeof key === 'bigint' || typeof key === 'number';
  return isNumber(a) && isNumber(b) ? a <= b && a >= b : a === b;
}

/** What follows the parent's expression in the child's: nothing for a group, and `undefined` if no expression reaches it. */
export function suffixOf(child: Variable, rules: ExpressionRules): string | undefined {
  const access = accessOf(child);
  if (access === 'none') return undefined;
  if (access === 'group') return '';
  if (access === 'member' && isName(child.name.replace(/^#/, ''))) return memberSign(rules) + child.name;
  if (access === 'member' && !rules.keysAreMembers) return undefined;
  const literal = literalOf(access === 'member' ? child.name : access.key, child.name);
  return literal && `[${literal}]`;
}

function literalOf(key: Primitive, name: string): string | undefined {
  if (typeof key === 'string') return quote(key);
  if (typeof key === 'bigint') return BigInt.asIntN(64, key) === key ? String(key) : undefined;
  if (typeof key === 'number') return Number.isFinite(key) ? String(key).replace(/^-?\d{16,}$/, '$&.0') : undefined;
  // Each language has its own words for these, and the child's name has them.
  return /^\[?(true|false|null|nil|none)\]?$/i.exec(name)?.[1];
}
