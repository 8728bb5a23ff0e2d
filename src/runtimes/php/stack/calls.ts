/** What the row of a call shows. Its name is the one that `debug_backtrace()` gives. */
import { attempt, type FrameSource, type GuestCall } from '../../../api';
import { element } from '../../arrays';
import type { Php } from '../detect';
import { Call, CALL, Instruction, OPCODE, TYPE, ZendFunction, ZendObject, Zval } from '../structs';
import { argumentsOf, globalsOf, localsOf } from '../values/locals';
import { className, readName } from '../values/strings';
import type { Link } from './chain';
import { positionOf } from './lines';
import type { Run } from './run';

export interface Neighbours {
  run?: Run;
  /** The call that this one has made, if that is in the chain. */
  callee?: Link;
  caller?: Link;
}

const INCLUDES: Record<number, string | undefined> = {
  1: 'eval',
  2: 'include',
  4: 'include_once',
  8: 'require',
  16: 'require_once',
};
const CONSTANT_OPERAND = 1;
const MAX_PADDED_LINES = 1e6;

/** The link's own call, after that of an internal function which it has called without a record. */
export function describeCalls(php: Php, link: Link, { run, callee, caller }: Neighbours): GuestCall[] {
  const { target, layout } = php;
  const name = ZendFunction.at(target, link.function).name ? functionName(php, link) : nameOfFile(php, caller);
  if (link.kind === 'internal') return [{ name, handle: link.address, variables: argumentsOf(php, link) }];

  const isCalling = callee !== undefined || link.isDelegating === true;
  const { instruction, doubt } = positionOf(php, link, run, isCalling);
  const code = layout.code.at(target, link.function);
  const line = instruction === undefined ? code.firstLine : Instruction.at(target, instruction).line;
  const own: GuestCall = {
    name,
    handle: link.address,
    doubt,
    source: sourceOf(readName(target, code.file), Math.max(line, 1)),
    variables: localsOf(php, link, { isCompiled: run?.isCompiled ?? false, isCalling }),
    scopes: [{ name: 'Globals', variables: globalsOf(php) }],
  };
  const isInCall = instruction !== undefined && !doubt && (isCalling || !run?.isInterrupted);
  const frameless = isInCall ? attempt(() => framelessFunction(php, link, instruction)) : undefined;
  if (frameless === undefined || frameless === callee?.function) return [own];
  return [{ name: readName(target, ZendFunction.at(target, frameless).name) }, own];
}

export function functionName({ target }: Php, link: Pick<Link, 'address' | 'function'>): string {
  const { name, class: declaring } = ZendFunction.at(target, link.function);
  const { flags, self } = Call.at(target, link.address);
  const own = readName(target, name);
  if ((flags & CALL.selfType) === TYPE.object)
    return `${className(target, declaring || ZendObject.at(target, self).class)}->${own}`;
  return declaring ? `${className(target, declaring)}::${own}` : own;
}

/** A file's own code is named for the statement that runs it. */
function nameOfFile(php: Php, caller: Link | undefined): string {
  if (!caller) return '{main}';
  const { instruction } = caller.kind === 'user' ? positionOf(php, caller, undefined, true) : {};
  const statement = instruction === undefined ? undefined : Instruction.at(php.target, instruction);
  return (statement?.opcode === OPCODE.include ? INCLUDES[statement.extra] : undefined) ?? '{file}';
}

/** PHP makes the paths of files absolute. Other names are those of `eval`, of `php -r`, or of a stream such as `phar://`. */
function sourceOf(path: string, line: number): FrameSource {
  if (path.startsWith('/') && !/\(\d+\) : [\w()' -]+$/.test(path)) return { path, line };
  const padding = '\n'.repeat(Math.min(line, MAX_PADDED_LINES) - 1);
  return { path: path || '<unnamed>', line, content: () => `${padding}// This code is in no file of its own.\n` };
}

/** From 8.4 on, functions such as `implode` and `preg_match` are called by one instruction. */
function framelessFunction({ target, layout }: Php, { address }: Link, at: bigint): bigint | undefined {
  const instruction = Instruction.at(target, at);
  const count = instruction.opcode - (layout.framelessOpcode ?? Infinity);
  if (count < 0 || count > 3) return undefined;
  const next = Instruction.at(target, at, 1);
  const operands = [
    [instruction.firstKind, instruction.first],
    [instruction.secondKind, instruction.second],
    [next.firstKind, next.first],
  ] as const;
  // The function has returned if an argument is freed, which may be running its destructor.
  const isFreed = ([kind, offset]: (typeof operands)[number]): boolean =>
    kind !== CONSTANT_OPERAND && Zval.at(target, address + BigInt(offset)).type === TYPE.undefined;
  if (operands.slice(0, count).some(isFreed)) return undefined;
  const functions = target.readPointer(target.symbol('zend_flf_functions') ?? 0n);
  return target.readPointer(element(functions, instruction.extra));
}
