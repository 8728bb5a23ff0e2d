/** Whether a pc lies where its function's frame is still being set up, or has been taken down. */
import { recipeFromStart, type Position } from './caller';
import type { Code } from './code';
import type { Expression, Instruction } from './instructions';
import type { Recipe } from './recipe';
import { Interpreter, type State } from './state';
import { interpretToReturn } from './to-return';
import { distance, loadedFrom, originalOf, same, WORD, type Value } from './values';

const MAX_RUN = 64;

/** The instructions that follow one another from an address, with the first that may go elsewhere. */
function straightRun(code: Code, first: bigint): Instruction[] {
  const run: Instruction[] = [];
  for (let next = code.at(first); next && run.length < MAX_RUN; next = code.at(next.end)) {
    run.push(next);
    // Probing a large frame takes a loop.
    const probes = next.control.kind === 'branch' && run.at(-2)?.compares?.includes(code.isa.sp);
    if (next.control.kind !== 'next' && !probes) break;
  }
  return run;
}

function recipeAt(code: Code, position: Position): Recipe | undefined {
  const fromStart = recipeFromStart(code, position);
  if (fromStart) return fromStart;
  const forward = interpretToReturn(code, { pc: position.pc });
  return 'unknown' in forward ? undefined : forward[0];
}

/** `undefined` if the frame is not understood. */
export function isInPrologue(code: Code, position: Position): boolean | undefined {
  const { pc, bounds } = position;
  if (bounds && awaitsArguments(code, bounds.start, pc)) return true;
  const recipe = recipeAt(code, position);
  return recipe && buildsFrame(code, recipe, straightRun(code, pc));
}

/** Whether a run saves one of the caller's registers, sets the frame pointer or makes the first room for locals. */
function buildsFrame(code: Code, recipe: Recipe, run: Instruction[]): boolean {
  const { isa } = code;
  const interpreter = new Interpreter(isa);
  const callers = [recipe.pc, ...recipe.registers.values()];
  const unsaved = new Set(callers.flatMap((value) => originalOf(value) ?? []));
  const savedBytes = BigInt(WORD * callers.filter((value) => loadedFrom(value)).length);
  const base = recipe.sp.origin?.kind === 'register' ? recipe.sp.origin.name : undefined;
  const hasLocals = base !== isa.sp || recipe.sp.offset > savedBytes + BigInt(isa.link ? WORD : 0);
  const savedFp = loadedFrom(recipe.registers.get(isa.fp));
  const entry = interpreter.initial();
  const moved = (state: State, name: string): Value => interpreter.get(state, name);

  let state = entry;
  for (const instruction of run) {
    if (instruction.control.kind === 'call') return false;
    const after = interpreter.execute(state, instruction);
    const drop = distance(moved(state, isa.sp), moved(after, isa.sp)) ?? 0n;
    if (drop < 0n) return false;
    if (after.slots.some(({ value }) => unsaved.has(originalOf(value) ?? ''))) return true;
    const stores = instruction.effects.some(({ kind }) => kind === 'store');
    if (drop > 0n && !stores && !hasLocals) return true;
    const fp = moved(after, isa.fp);
    const pointsAtRecord = fp?.origin === moved(entry, isa.sp)?.origin && fp?.offset === savedFp?.offset;
    if (savedFp && pointsAtRecord && !same(fp, moved(state, isa.fp))) return true;
    state = after;
  }
  return false;
}

/**
 * Whether a pc lies in the function's opening: the instructions that build its frame, and after them those that
 * move arguments into it, as unoptimised code does before its variables mean anything.
 */
function awaitsArguments(code: Code, start: bigint, pc: bigint): boolean {
  const { isa } = code;
  const interpreter = new Interpreter(isa);
  const incoming = new Set([...isa.arguments, ...isa.calleeSaved, isa.link]);
  const isIncoming = (value: Expression): boolean =>
    value.kind === 'extend' ? isIncoming(value.operand) : value.kind === 'register' && incoming.has(value.name);
  let state = interpreter.initial();
  const stack = interpreter.get(state, isa.sp)?.origin;
  let end = start;

  for (const instruction of straightRun(code, start)) {
    if (instruction.control.kind === 'call') break;
    const before = state;
    let builds = false;
    for (const effect of instruction.effects) {
      const value = interpreter.compute(state, effect.value);
      if (effect.kind === 'store') {
        const origin = interpreter.compute(state, effect.address)?.origin;
        if (origin !== stack && origin?.kind !== 'result') return pc < end;
        if (!isIncoming(effect.value)) return pc < end;
        builds = true;
      } else if (effect.register === isa.sp) {
        if ((distance(value, interpreter.get(before, isa.sp)) ?? 0n) > 0n) return pc < end;
        builds = true;
      } else if (isIncoming(effect.value)) incoming.add(effect.register);
      else if (value) incoming.delete(effect.register);
      // The function has begun to compute.
      else return pc < end;
      state = interpreter.execute(state, { ...instruction, effects: [effect] });
    }
    const fp = interpreter.get(state, isa.fp);
    if (builds || (fp?.origin === stack && !same(fp, interpreter.get(before, isa.fp)))) end = instruction.end;
  }
  return pc >= start && pc < end;
}

/** `undefined` if the frame is not understood. */
export function isDestroyed(code: Code, position: Position): boolean | undefined {
  const { pc, bounds } = position;
  const run = straightRun(code, pc);
  if (run[0]?.control.kind === 'return') return true;
  if (!recipeAt(code, position)) return undefined;
  const last = run.at(-1);
  if (!last || !leaves(code, last, position)) return false;

  // Other work may be scheduled among the instructions of an epilogue, but only a known start shows where it begins.
  const earlier = bounds
    ? runLeadingTo(code, (bounds.cold ?? bounds).start, pc)
    : [code.before(pc, code.isa.releaseLengths, (found) => !!releaseBy(code, found))];
  const done = earlier.map((instruction) => instruction && releaseBy(code, instruction));
  // What was popped before the locals themselves go is only the arguments of a call.
  const localsRemain = run.some((instruction) => ['room', 'frame'].includes(releaseBy(code, instruction) ?? ''));
  return done.some((release) => release && (release !== 'room' || !localsRemain));
}

function leaves(code: Code, { control, address }: Instruction, { bounds }: Position): boolean {
  if (control.kind !== 'jump' && control.kind !== 'indirect') return control.kind === 'return';
  const recipe = recipeAt(code, { pc: address, bounds });
  const { link } = code.isa;
  return !!recipe && recipe.sp.offset === BigInt(link ? 0 : WORD) && (!link || originalOf(recipe.pc) === link);
}

function runLeadingTo(code: Code, start: bigint, pc: bigint): Instruction[] {
  let run: Instruction[] = [];
  let next = code.at(start);
  for (; next && next.address < pc; next = code.at(next.end)) {
    if (next.control.kind === 'next') run.push(next);
    else run = [];
  }
  return next?.address === pc ? run : [];
}

/** What an instruction gives up: a fixed amount of stack, all below the frame pointer, or a saved register's slot. */
function releaseBy(code: Code, instruction: Instruction): 'room' | 'frame' | 'slot' | undefined {
  if (instruction.control.kind !== 'next') return undefined;
  const { sp, fp } = code.isa;
  const interpreter = new Interpreter(code.isa);
  const before = interpreter.initial();
  const after = interpreter.execute(before, instruction);
  const newSp = interpreter.get(after, sp);
  const rises = (distance(newSp, interpreter.get(before, sp)) ?? 0n) > 0n;
  if (newSp?.origin === interpreter.get(before, fp)?.origin) return 'frame';
  const reloaded = loadedFrom(interpreter.get(after, fp));
  if (reloaded?.origin === interpreter.get(before, sp)?.origin) return 'slot';
  return !rises ? undefined : after.registers.some(loadedFrom) ? 'slot' : 'room';
}
