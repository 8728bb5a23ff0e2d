import type { Value } from '../../api';
import type { ValueDescription } from '../../bridge/protocol';
import type { Channel } from '../process/channel';

/** A typed value that gdb holds for us. */
export function remoteValue(channel: Channel, { handle, type, address, available }: ValueDescription): Value {
  const child = (key: string | number | null): Value =>
    remoteValue(channel, channel.call('value_child', { handle, key }));
  return {
    type,
    address: address === undefined ? undefined : BigInt(address),
    available,
    field: (name) => child(String(name)),
    at: (index) => child(Number(index)),
    dereference: () => child(null),
    toBigInt: () => BigInt(channel.call('value_text', { handle, form: 'integer' })),
    toNumber: () => Number(channel.call('value_text', { handle, form: 'float' })),
    toString: () => channel.call('value_text', { handle, form: 'display' }),
  };
}
