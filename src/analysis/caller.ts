/** Chooses an analysis for a frame, and applies its result to the frame's real registers and memory. */
import type { Code } from './code';
import { boundsKey, interpretFunction, type Bounds } from './from-start';
import type { Instruction } from './instructions';
import { recipeFrom } from './locate';
import { collisions, type Recipe, type Unknown } from './recipe';
import { Interpreter } from './state';
import { interpretToReturn, type ForwardQuery } from './to-return';
import { asConstant, constant, evaluate, originalOf, type Concrete, type Value } from './values';

export interface Position {
  pc: bigint;
  /** The call that the frame is waiting in, if it is. */
  call?: Instruction;
  bounds?: Bounds;
}

export interface Caller {
  sp: bigint;
  pc: bigint;
  /** The callee-saved registers that differ from the frame's own; `undefined` for a lost one. */
  registers: Record<string, bigint | undefined>;
}

const MAX_RUN_TO_JUMP = 16;
const CALL_ALIGNMENT = 16n;

export function recipeFromStart(code: Code, { pc, call, bounds }: Position): Recipe | undefined {
  if (!bounds) return undefined;
  return code.remember(`recipe ${pc} ${call?.address} ${boundsKey(bounds)}`, () => {
    const states = interpretFunction(code, bounds);
    const point = states?.at(call?.address ?? pc);
    if (!states || !point) return undefined;
    return recipeFrom(states, call ? states.interpreter.afterCall(point.state) : point.state);
  });
}

/** The result is not checked yet. */
export function findCaller(code: Code, position: Position, frame: Concrete): Caller | Unknown {
  const recipe = recipeFromStart(code, position);
  const caller = recipe && apply(code, recipe, frame);
  if (caller) return caller;

  const { pc, call, bounds } = position;
  const query: ForwardQuery = { pc, call, end: bounds?.whole ? (bounds.cold ?? bounds).end : undefined };
  let recipes = interpretToReturn(code, query);
  if ('unknown' in recipes && !call && (query.jump = comingJump(code, pc, frame))) {
    recipes = interpretToReturn(code, query);
  }
  if ('unknown' in recipes) return recipes;
  query.nearSp = aliasesOfSp(code, recipes, frame);
  if (query.nearSp.length > 0) recipes = interpretToReturn(code, query);
  return 'unknown' in recipes ? recipes : agree(recipes.flatMap((one) => apply(code, one, frame) ?? []));
}

function apply(code: Code, recipe: Recipe, frame: Concrete): Caller | undefined {
  const { stores = [], misaligned = [] } = recipe;
  const real = (value: Value): bigint | undefined =>
    collisions(value, stores, frame).length > 0 ? undefined : evaluate(value, frame);
  const [sp, pc] = [real(recipe.sp), real(recipe.pc)];
  if (sp === undefined || pc === undefined) return undefined;
  if (misaligned.some((atCall) => (real(atCall) ?? 0n) % CALL_ALIGNMENT === 0n)) return undefined;
  const changed = [...recipe.registers].filter(([name, value]) => originalOf(value) !== name);
  const registers = Object.fromEntries(changed.map(([name, value]) => [name, real(value)]));
  return { sp, pc: code.codeAddress(pc), registers };
}

function agree([first, ...others]: Caller[]): Caller | Unknown {
  if (!first) return { unknown: 'its return address cannot be traced' };
  if (others.some(({ sp, pc }) => sp !== first.sp || pc !== first.pc)) return { unknown: 'its returns disagree' };
  for (const { registers } of others) {
    for (const name of Object.keys({ ...first.registers, ...registers })) {
      if (registers[name] !== first.registers[name]) first.registers[name] = undefined;
    }
  }
  return first;
}

/** Registers through which the code reaches one slot in two ways: pushing it, say, and loading it by the frame pointer. */
function aliasesOfSp(code: Code, recipes: Recipe[], frame: Concrete): [string, bigint][] {
  const origins = recipes.flatMap(({ sp, pc, registers, stores = [] }) =>
    [sp, pc, ...registers.values()].flatMap((value) => collisions(value, stores, frame)),
  );
  const names = new Set(origins.flatMap((origin) => (origin.kind === 'register' ? origin.name : [])));
  names.delete(code.isa.sp);
  return [...names].map((name) => [name, (frame.register(name) ?? 0n) - (frame.register(code.isa.sp) ?? 0n)]);
}

/** Where an indirect jump a few instructions ahead will go, worked out with the real registers. */
function comingJump(code: Code, pc: bigint, frame: Concrete): ForwardQuery['jump'] {
  const run: Instruction[] = [];
  let last = code.at(pc);
  for (; last?.control.kind === 'next' && run.length < MAX_RUN_TO_JUMP; last = code.at(last.end)) run.push(last);
  if (last?.control.kind !== 'indirect') return undefined;

  const interpreter = new Interpreter(code.isa, frame);
  const initial = interpreter.initial((name) => {
    const value = frame.register(name);
    return value === undefined ? undefined : constant(value);
  });
  const state = run.reduce((before, instruction) => interpreter.execute(before, instruction), initial);
  const to = asConstant(interpreter.compute(state, last.control.to));
  return to === undefined ? undefined : { from: last.address, to: BigInt.asUintN(64, to) };
}
