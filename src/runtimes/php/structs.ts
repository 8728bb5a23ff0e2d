/** The structs and constants that all known versions of PHP share. Those that differ are in versions.ts. */
import { defineStruct } from '../../api';

/** `zval`. `next` chains the entries of a hash table that collide. */
export const Zval = defineStruct({ pointer: 'pointer', type: 'u8', next: ['u32', 12] });
export const ZVAL_SIZE = 16;

export const TYPE = {
  undefined: 0,
  null: 1,
  false: 2,
  true: 3,
  int: 4,
  float: 5,
  string: 6,
  array: 7,
  object: 8,
  resource: 9,
  reference: 10,
  constantExpression: 11,
  indirect: 12,
  pointer: 13,
  alias: 14,
};

/** `zend_refcounted`, with which strings, arrays, objects, resources and references begin. */
export const Counted = defineStruct({ references: 'u32', typeAndFlags: 'u32' });
export const COUNTED_TYPE_MASK = 0xf;

export const ZendString = defineStruct({ hash: ['u64', 8], length: 'u64', text: 'inline' });
export const Reference = defineStruct({ value: ['inline', 8] });
export const Resource = defineStruct({ id: ['i64', 8], kind: 'i32' });

/** `HashTable`. Of its `used` slots, `count` are not deleted. */
export const Table = defineStruct({
  flags: ['u8', 8],
  mask: ['i32', 12],
  slots: 'pointer',
  used: 'u32',
  count: 'u32',
  capacity: 'u32',
});
/** The slots of a packed table are plain values, and their places are their keys. */
export const TABLE_IS_PACKED = 4;
/** For a whole number as the key, `key` is null and `hash` is that number. */
export const Bucket = defineStruct({ value: 'inline', hash: ['i64', 16], key: 'pointer' });

export const ZendObject = defineStruct({
  id: ['u32', 8],
  class: ['pointer', 16],
  dynamicProperties: ['pointer', 32],
  slots: 'inline',
});
export const Closure = defineStruct({ function: ['inline', 56] });
export const ClassEntry = defineStruct({
  name: ['pointer', 8],
  flags: ['u32', 28],
  slotCount: 'i32',
  slotInfos: ['pointer', 248],
});
export const CLASS_IS_ENUM = 1 << 28;
export const PropertyInfo = defineStruct({ name: ['pointer', 8] });

/** `zend_execute_data`: one call. Its variables, or an internal function's arguments, follow it. */
export const Call = defineStruct({
  instruction: 'pointer',
  generator: ['pointer', 16],
  function: 'pointer',
  self: 'pointer',
  flags: 'u32',
  argumentCount: 'u32',
  previous: 'pointer',
  symbols: 'pointer',
  variables: ['inline', 80],
});
export const CALL = {
  /** The low byte is the type of `self`. */
  selfType: 0xff,
  /** Native code made the call, so its return ends a run of the interpreter's loop. */
  top: 1 << 17,
  hasSymbols: 1 << 20,
  generator: 1 << 24,
};

/** What both kinds of `zend_function` begin with. */
export const ZendFunction = defineStruct({
  kind: 'u8',
  flags: 'u32',
  name: 'pointer',
  class: 'pointer',
  parameterCount: ['u32', 32],
  parameters: ['pointer', 40],
});
export const FUNCTION_KIND = { internal: 1, user: 2, eval: 4 };
export const FUNCTION = { variadic: 1 << 14, trampoline: 1 << 18, userParameters: 1 << 26 };
export const InternalParameter = defineStruct({ name: 'string' }, 32);

/** `zend_op`. An operand that is a variable is given by its offset in the call. */
export const Instruction = defineStruct({
  handler: 'pointer',
  first: 'u32',
  second: 'u32',
  extra: ['u32', 20],
  line: 'u32',
  opcode: 'u8',
  firstKind: 'u8',
  secondKind: 'u8',
});
export const INSTRUCTION_SIZE = 32;
export const OPCODE = { return: 62, include: 73, returnReference: 111, handleException: 149, trampoline: 158 };

export const GENERATOR_IS_RUNNING = 1;

/** `zend_fiber_context`. `saved` points to its registers while it is not running. */
export const Context = defineStruct({ saved: 'pointer', status: ['u32', 40] });
export const CONTEXT_IS_SUSPENDED = 2;

/** `zend_module_entry`. */
export const Extension = defineStruct({ api: ['u32', 4], isDebug: 'u8', version: ['string', 88] });
