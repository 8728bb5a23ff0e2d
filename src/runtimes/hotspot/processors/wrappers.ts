/** Where the compiled wrapper of a native method keeps the objects that it passes by reference. */
import { WORD } from '../versions';
import { isPrimitive } from '../vm/values';
import type { Processor } from './processor';

const isReal = (descriptor: string): boolean => descriptor === 'F' || descriptor === 'D';

/**
 * The frame begins with the arguments that C takes on the stack. Then comes a slot for each of Java's integer
 * registers, and one for the class. An object that Java passed on the stack stays there.
 * `inRegisters` tells how many arguments of each kind go in registers, in Java as in C.
 */
export const wrapperHandles =
  (inRegisters: { integers: number; reals: number }): Processor['wrapperHandles'] =>
  (sp, frameSize, descriptors, isStatic) => {
    const reals = descriptors.filter(isReal).length;
    // C also gets the JNIEnv, and the class.
    const integers = descriptors.length - reals + (isStatic ? 2 : 1);
    const outgoing = Math.max(integers - inRegisters.integers, 0) + Math.max(reals - inRegisters.reals, 0);
    const saved = (index: number): bigint => sp + BigInt(outgoing + index) * WORD;

    const used = { integers: 0, reals: 0, stack: 0n };
    const slots = descriptors.flatMap((descriptor) => {
      const kind = isReal(descriptor) ? 'reals' : 'integers';
      const index = used[kind]++;
      const slot = index < inRegisters[kind] ? saved(index) : sp + frameSize + used.stack++ * WORD;
      return isPrimitive(descriptor) ? [] : slot;
    });
    return isStatic ? [...slots, saved(inRegisters.integers)] : slots;
  };
