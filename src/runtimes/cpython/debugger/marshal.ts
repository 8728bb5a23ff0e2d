/** Version 2 of Python's `marshal` format, as far as JSON has the same types. The agent can import no other. */
import { ensure } from '../../../api';

const CONSTANTS = { N: null, T: true, F: false };

const tagged = (tag: string, number: number): Buffer => {
  const bytes = Buffer.alloc(5, tag);
  bytes.writeInt32LE(number, 1);
  return bytes;
};

/** Numbers must be whole, and fit into 32 bits. Members that are `undefined` are left out. */
export function encode(value: unknown): Buffer {
  if (typeof value === 'number') return tagged('i', value);
  if (typeof value === 'string') return Buffer.concat([tagged('u', Buffer.byteLength(value)), Buffer.from(value)]);
  if (Array.isArray(value)) return Buffer.concat([tagged('[', value.length), ...value.map(encode)]);
  if (typeof value !== 'object' || value === null) return Buffer.from(value === null ? 'N' : value ? 'T' : 'F');
  const members = Object.entries(value).filter(([, member]) => member !== undefined);
  return Buffer.concat([Buffer.from('{'), ...members.flat().map(encode), Buffer.from('0')]);
}

export function decode(bytes: Buffer): unknown {
  let position = 0;
  const integer = (): number => bytes.readInt32LE((position += 4) - 4);
  const next = (): unknown => {
    const tag = String.fromCharCode(bytes.readUInt8(position++));
    if (tag === 'N' || tag === 'T' || tag === 'F') return CONSTANTS[tag];
    if (tag === 'i') return integer();
    if (tag === '[') return Array.from({ length: integer() }, next);
    if (tag === 'u') {
      const length = integer();
      return bytes.toString('utf8', position, (position += length));
    }
    ensure(tag === '{');
    const members: [string, unknown][] = [];
    while (bytes.toString('latin1', position, position + 1) !== '0') members.push([String(next()), next()]);
    position++;
    return Object.fromEntries(members);
  };
  return next();
}
