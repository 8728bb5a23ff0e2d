import fc from 'fast-check';
import { expect, test } from 'vitest';
import { load, number, register, set, store, sum, UNKNOWN } from '../../src/analysis/instructions';
import type { Effect, Expression } from '../../src/analysis/instructions';
import { collisions } from '../../src/analysis/recipe';
import { Interpreter, joinStates, type State } from '../../src/analysis/state';
import { evaluate, type Concrete } from '../../src/analysis/values';
import { X86_64 } from '../../src/analysis/x86-64';

const OPTIONS = { seed: 20_240_229, numRuns: 3000 };
const DATA = ['rax', 'rcx', 'rbx'];
const REGISTERS = [...DATA, 'rsp'];

/** The reference: plain arithmetic on numbers and bytes. */
class Machine implements Concrete {
  private readonly registers: Map<string, bigint>;
  private readonly bytes = new Map<bigint, bigint>();

  constructor(numbers: bigint[]) {
    this.registers = new Map(REGISTERS.map((name, index) => [name, numbers[index]]));
  }

  register(name: string) {
    return this.registers.get(name);
  }

  read(address: bigint, size: number) {
    let value = 0n;
    for (let index = BigInt(size) - 1n; index >= 0n; index--) {
      const at = BigInt.asUintN(64, address + index);
      value = (value << 8n) | (this.bytes.get(at) ?? (at * 167n) % 251n);
    }
    return value;
  }

  run(effects: Effect[]) {
    for (const effect of effects) {
      const value = this.compute(effect.value);
      if (effect.kind === 'set') this.registers.set(effect.register, value);
      else {
        const address = this.compute(effect.address);
        for (let index = 0n; index < effect.size; index++) {
          this.bytes.set(BigInt.asUintN(64, address + index), (value >> (8n * index)) & 255n);
        }
      }
    }
    return this;
  }

  private compute(expression: Expression): bigint {
    return BigInt.asUintN(64, this.unwrapped(expression));
  }

  private unwrapped(e: Expression): bigint {
    switch (e.kind) {
      case 'unknown':
        return 0x5a5a5a5a5a5an;
      case 'constant':
        return e.value;
      case 'register':
        return this.registers.get(e.name)!;
      case 'add':
        return this.compute(e.left) + this.compute(e.right);
      case 'subtract':
        return this.compute(e.left) - this.compute(e.right);
      case 'and':
        return this.compute(e.left) & this.compute(e.right);
      case 'shiftLeft':
        return this.compute(e.operand) * 2n ** BigInt(e.bits);
      case 'extend':
        return (e.signed ? BigInt.asIntN : BigInt.asUintN)(e.bits, this.compute(e.operand));
      case 'load':
        return this.read(this.compute(e.address), e.size);
    }
  }
}

const word = fc.oneof(
  fc.bigInt(0n, 2n ** 64n - 1n),
  fc.constantFrom(0n, 1n, 2n ** 63n, 2n ** 63n - 1n, 2n ** 64n - 1n, 2n ** 64n - 16n),
);
const near = fc.oneof(
  fc.integer({ min: -2, max: 2 }).map((words) => words * 8),
  fc.integer({ min: -12, max: 12 }),
);
const onStack = near.map((offset) => sum(register('rsp'), number(offset)));
const size = fc.constantFrom(8, 8, 8, 4, 1, 16);
const simple = fc.oneof(
  { weight: 3, arbitrary: fc.constantFrom(...REGISTERS).map(register) },
  { weight: 2, arbitrary: word.map(number) },
  { weight: 2, arbitrary: onStack.map((address) => load(address, 8)) },
  { weight: 1, arbitrary: fc.constant(UNKNOWN) },
);
const expression = fc.oneof(
  simple,
  fc.record({ kind: fc.constantFrom('add', 'subtract', 'and'), left: simple, right: simple }),
  fc.record({ kind: fc.constant('shiftLeft'), operand: simple, bits: fc.nat(63) }),
  fc.record({ kind: fc.constant('extend'), operand: simple, bits: fc.constantFrom(8, 32, 64), signed: fc.boolean() }),
) as fc.Arbitrary<Expression>;
const effects = fc.array(
  fc.oneof(
    fc.tuple(fc.constantFrom(...DATA), expression).map(([name, value]) => set(name, value)),
    fc.tuple(onStack, size, expression).map(([address, bytes, value]) => store(address, bytes, value)),
    onStack.map((address) => set('rsp', address)),
  ),
  { maxLength: 12, size: 'max' },
);
const numbers = fc.array(word, { minLength: REGISTERS.length, maxLength: REGISTERS.length });

const interpreter = new Interpreter(X86_64);
const interpret = (state: State, list: Effect[]) =>
  interpreter.execute(state, { address: 0n, end: 1n, effects: list, control: { kind: 'next' } });

/** Holds everything that a state claims against a real run, and counts the claims. */
function check(state: State, initial: bigint[], ran: Effect[]) {
  const [before, after] = [new Machine(initial), new Machine(initial).run(ran)];
  const claims = [
    ...REGISTERS.map((name) => [interpreter.get(state, name), after.register(name)] as const),
    ...state.slots.map((slot) => [slot.value, after.read(evaluate(slot, before)!, 8)] as const),
  ].filter(([value]) => value);
  expect(claims.map(([value]) => evaluate(value, before))).toEqual(claims.map(([, real]) => real));
  return claims.length;
}

test('whatever is known after some instructions is what running them gives', () => {
  let claims = 0;
  const holds = (initial: bigint[], list: Effect[]) =>
    void (claims += check(interpret(interpreter.initial(), list), initial, list));
  fc.assert(fc.property(numbers, effects, holds), OPTIONS);
  // Knowing nothing would be accurate too.
  expect(claims).toBeGreaterThan(3 * OPTIONS.numRuns);
});

test('whatever is known after two paths meet holds for both', () => {
  const balanced = effects.map((list) => list.filter((one) => one.kind === 'store' || one.register !== 'rsp'));
  const holds = (initial: bigint[], first: Effect[], left: Effect[], right: Effect[], last: Effect[]) => {
    const fork = interpret(interpreter.initial(), first);
    const state = interpret(joinStates(interpret(fork, left), interpret(fork, right)), last);
    for (const path of [left, right]) check(state, initial, [...first, ...path, ...last]);
  };
  fc.assert(fc.property(numbers, effects, balanced, balanced, effects, holds), OPTIONS);
});

test('a store through another register never leaves a wrong value, wherever that register points', () => {
  const holds = (sp: bigint, gap: number, offset: number, bytes: number, written: boolean) => {
    const slot = sum(register('rsp'), number(offset));
    const list = [
      ...(written ? [store(slot, 8, number(7))] : []),
      store(register('rcx'), bytes, UNKNOWN),
      set('rax', load(slot, 8)),
    ];
    const initial = [0n, sp + BigInt(gap), 0n, sp];
    const [state, before] = [interpret(interpreter.initial(), list), new Machine(initial)];
    const value = interpreter.get(state, 'rax');
    const claimed = collisions(value, state.slots, before).length > 0 ? undefined : evaluate(value, before);
    expect([undefined, new Machine(initial).run(list).register('rax')]).toContain(claimed);
  };
  fc.assert(fc.property(fc.bigInt(4096n, 2n ** 47n), near, near, size, fc.boolean(), holds), OPTIONS);
});
