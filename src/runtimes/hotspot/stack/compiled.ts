/** The variables of a compiled frame, from the compiler's record for the call in which it waits. */
import { DamagedError, indexed, listed, type VariableList } from '../../../api';
import { fieldsByClass, type Field } from '../vm/fields';
import { frameReference, mirroredClass, narrowReference } from '../vm/heap';
import { slotsOf, type Position } from '../vm/method';
import type { NMethod, Scope } from '../vm/nmethod';
import type { ScopeValue, Unallocated } from '../vm/scope-values';
import { className } from '../vm/symbols';
import { arrayOf, instanceOf, isPrimitive, showBits, showObject, typed, type Shown } from '../vm/values';
import type { Cursor } from './cursor';

const OPTIMIZED_OUT = { value: '<optimized out>' };
const NOT_RECORDED = { value: '<not recorded at this instruction>' };
const IN_LOST_REGISTER = { value: '<in a register that is not known>' };
/** What a choice's selector holds if the object was allocated after all. */
const ALLOCATED = -1;

/** For a frame that is not at a recorded call: the names alone. */
export function unrecordedVariables({ method, bci = 0 }: Position): VariableList {
  return listed(
    () => method.localsAt(bci),
    ({ name, descriptor }) => ({ name, ...typed(descriptor, () => NOT_RECORDED) }),
  );
}

export function compiledVariables(frame: Cursor, code: NMethod, scope: Scope): VariableList {
  const values = new FrameValues(frame, code);
  return listed(
    () => {
      const slots = code.localsOf(scope);
      // A value that takes two slots is described in the second.
      return scope.method
        .localsAt(scope.bci)
        .map((local) => ({ local, value: slots[local.slot + slotsOf(local.descriptor) - 1] }));
    },
    ({ local, value }) => ({ name: local.name, ...values.show(value, local.descriptor) }),
  );
}

class FrameValues {
  constructor(
    private readonly frame: Cursor,
    private readonly code: NMethod,
  ) {}

  show(value: ScopeValue | undefined, descriptor: string): Shown {
    return typed(descriptor, () => {
      if (!value || value.kind === 'dead') return OPTIMIZED_OUT;
      if (value.kind === 'unallocated') return this.showUnallocated(value);
      if (value.kind === 'choice') {
        const selector = this.bitsOf(value.selector);
        if (selector === undefined) return IN_LOST_REGISTER;
        const index = Number(BigInt.asIntN(32, selector));
        return this.show(index === ALLOCATED ? value.allocated : value.candidates[index], descriptor);
      }
      const bits = this.bitsOf(value);
      if (bits === undefined) return IN_LOST_REGISTER;
      if (!isPrimitive(descriptor)) return showObject(this.frame.vm, this.objectOf(value, bits));
      if (holdsReference(value)) throw new DamagedError('A number is recorded as a reference');
      return showBits(descriptor, bits);
    });
  }

  private bitsOf(value: ScopeValue): bigint | undefined {
    const { frame, code } = this;
    if (value.kind === 'number') return value.bits;
    if (value.kind === 'object constant') return code.objectConstant(value.index);
    if (value.kind === 'stack') return frame.read(frame.sp + value.offset);
    // Of the registers, a Java call preserves only the frame pointer.
    const isKept = value.kind === 'register' && value.number === frame.vm.frames.registers.framePointerNumber;
    return isKept ? frame.optional('fp') : undefined;
  }

  private objectOf(value: ScopeValue, bits: bigint): bigint {
    const { frame } = this;
    if (value.kind === 'object constant') return frameReference(frame.vm, bits);
    // The compiler may record null as the number 0.
    if (value.kind === 'number' && bits === 0n) return 0n;
    if (!holdsReference(value)) throw new DamagedError('A reference is recorded as a number');
    return 'holds' in value && value.holds === 'narrow reference'
      ? narrowReference(frame.vm, bits)
      : frame.objectOf(bits);
  }

  private showUnallocated({ mirror, values }: Unallocated): Shown {
    const { vm } = this.frame;
    const classObject = this.objectOf(mirror, this.bitsOf(mirror) ?? 0n);
    const klass = mirroredClass(vm, classObject);
    const name = className(vm, klass);
    if (name.startsWith('[')) {
      const [element, width] = [name.slice(1), slotsOf(name.slice(1))];
      const at = (index: number): Shown => this.show(values[(index + 1) * width - 1], element);
      return arrayOf(
        name,
        indexed(values.length / width, (index) => ({ name: `[${index}]`, ...at(index) })),
      );
    }
    const classes = fieldsByClass(vm, klass);
    const byField = new Map<Field, ScopeValue | undefined>();
    let count = 0;
    for (const field of this.inRecordOrder(classes))
      byField.set(field, values[(count += slotsOf(field.descriptor)) - 1]);
    if (count !== values.length) return OPTIMIZED_OUT;
    return instanceOf(name, classes.flat(), (field) => this.show(byField.get(field), field.descriptor));
  }

  private inRecordOrder(classes: Field[][]): Field[] {
    const { order } = this.frame.vm.layout.unallocated;
    const byOffset = (fields: Field[]): Field[] => [...fields].sort((a, b) => Number(a.offset - b.offset));
    return order === 'declaration'
      ? classes.flat()
      : order === 'offset'
        ? byOffset(classes.flat())
        : classes.flatMap(byOffset);
  }
}

function holdsReference(value: ScopeValue): boolean {
  return value.kind === 'object constant' || ('holds' in value && value.holds !== 'number');
}
