import type { Value } from '../target';
import { VARIABLES_PER_PAGE, type Variable } from '../variables';
import { DamagedError } from './damage';
import { variable } from './variables';

/** A native value as a variable of a row, with the text and the children that it has in a native frame. It cannot be set. */
export function nativeVariable(name: string, read: () => Value): Variable {
  return describe(name, read, read);
}

/** A `Value` lasts only until memory changes, and the user may expand its row later; hence `readAgain`. */
function describe(name: string, read: () => Value, readAgain: () => Value): Variable {
  const page = (start: number, count: number): Variable[] =>
    readAgain()
      .children(start, count)
      .map((child, index) =>
        describe(
          child.name.replace(/^\*$/, () => `*${name}`),
          () => required(child.value),
          () => required(readAgain().children(start + index, 1)[0]?.value),
        ),
      );
  return variable(name, () => {
    const value = read();
    const children = Object.assign(() => page(0, VARIABLES_PER_PAGE), { page });
    return { value: value.summary(), type: value.type, ...(value.children(0, 1).length > 0 && { children }) };
  });
}

function required(value: Value | undefined): Value {
  if (!value) throw new DamagedError('The value cannot be read');
  return value;
}
