// Shows the values of a native type in your own way. Save to reload it in a running session.
import { defineFormatter, indexed } from 'framewright';

// This one is for: struct buffer { int *items; int length; };
export default defineFormatter({
  name: 'my-formatter',
  // Names or patterns, such as /^Buffer<.*>$/. They also apply behind pointers and references.
  types: ['buffer'],

  format(buffer) {
    const length = buffer.field('length').toNumber();
    // A variable may hold anything before it is initialised. With undefined, it shows as it would without this file.
    if (length < 0) return undefined;
    const items = buffer.field('items');
    return {
      value: `length=${length}`,
      // Only the children that you look at are read. The value of each is a native value, as here, or text.
      children: indexed(length, (index) => ({ name: `[${index}]`, value: items.at(index) })),
    };
  },
});
