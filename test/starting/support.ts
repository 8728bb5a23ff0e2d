import { once } from 'node:events';
import { createServer, type AddressInfo } from 'node:net';
import type { Client } from '../support/client';
import { descendants } from '../support/processes';

/** An address on this machine that nothing listens at. */
export async function freeAddress() {
  const server = createServer().listen(0, '127.0.0.1');
  await once(server, 'listening');
  const { port } = server.address() as AddressInfo;
  await once(server.close(), 'close');
  return `127.0.0.1:${port}`;
}

/** The ids of an adapter's processes whose command line matches. */
export const processesOf = (client: Client, command: RegExp) =>
  descendants(client.adapter.pid!).flatMap((one) => (command.test(one.command) ? one.pid : []));
