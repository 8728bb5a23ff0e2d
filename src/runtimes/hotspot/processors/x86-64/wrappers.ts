/** Where the compiled wrapper of a native method keeps the objects that it passes by reference. */
import { WORD } from '../../versions';
import { isPrimitive } from '../../vm/values';

/** How many arguments of each kind go in registers, in Java as in C. */
const IN_REGISTERS = { integers: 6, reals: 8 };

const isReal = (descriptor: string): boolean => descriptor === 'F' || descriptor === 'D';

/**
 * The frame begins with the arguments that C takes on the stack. Then comes a slot for each of Java's integer
 * registers, and one for the class. An object that Java passed on the stack stays there.
 */
export function wrapperHandles(sp: bigint, frameSize: bigint, descriptors: string[], isStatic: boolean): bigint[] {
  const reals = descriptors.filter(isReal).length;
  // C also gets the JNIEnv, and the class.
  const integers = descriptors.length - reals + (isStatic ? 2 : 1);
  const outgoing = Math.max(integers - IN_REGISTERS.integers, 0) + Math.max(reals - IN_REGISTERS.reals, 0);
  const saved = (index: number): bigint => sp + BigInt(outgoing + index) * WORD;

  const used = { integers: 0, reals: 0, stack: 0n };
  const slots = descriptors.flatMap((descriptor) => {
    const kind = isReal(descriptor) ? 'reals' : 'integers';
    const index = used[kind]++;
    const slot = index < IN_REGISTERS[kind] ? saved(index) : sp + frameSize + used.stack++ * WORD;
    return isPrimitive(descriptor) ? [] : slot;
  });
  return isStatic ? [...slots, saved(IN_REGISTERS.integers)] : slots;
}
