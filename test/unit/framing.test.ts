/** The lines of JSON between the bridge and the host, from both ends. */
import { once } from 'node:events';
import { createServer } from 'node:net';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { setImmediate } from 'node:timers/promises';
import fc from 'fast-check';
import { expect, onTestFinished, test } from 'vitest';
import { Bridge } from '../../src/gdb/bridge';
import { Gdb } from '../../src/gdb/gdb';
import { routesFor } from '../../src/hooks/routes';
import { LineReader } from '../../src/host/process/descriptors';
import { root, scratch } from '../support/files';

const ROUTES = routesFor({ unwinders: false, filters: true, readers: false, signals: [] }, false);

const seed = 8;
const text = fc.oneof(
  fc.string({ unit: 'binary' }),
  fc.constantFrom('\n', '\r\n', '\0', '\u2028', '\ud800', '"\\', '\\n', 'é'.repeat(70_000)),
);
const message = fc.array(text, { maxLength: 3 });
const sizes = fc.infiniteStream(fc.oneof(fc.integer({ min: 1, max: 9 }), fc.integer({ min: 1, max: 100_000 })));

test('the host reads any messages in any chunks, and drops one that is cut off', () => {
  const property = fc.property(fc.array(message), sizes, (messages, sizes) => {
    const bytes = Buffer.from(`${messages.map((one) => `${JSON.stringify(one)}\n`).join('')}["cut`);
    let position = 0;
    const reader = new LineReader((buffer, offset) => {
      const count = bytes.copy(buffer, offset, position, position + sizes.next().value);
      return ((position += count), count);
    });
    const read = [];
    for (let line; (line = reader.next()) !== undefined;) read.push(JSON.parse(line));
    expect(read).toEqual(messages);
  });
  fc.assert(property, { seed, numRuns: 300 });
});

test('any text goes through a real gdb to a host and back, in any chunks', async () => {
  let chunkSizes: Iterator<number> = [].values();
  const server = createServer(async (socket) => {
    for await (const line of createInterface({ input: socket.on('error', () => undefined) })) {
      const { call, args } = JSON.parse(line);
      const bytes = Buffer.from(`${JSON.stringify({ result: call === 'refresh_hooks' ? ROUTES : args.args })}\n`);
      for (let start = 0; start < bytes.length; await setImmediate())
        socket.write(bytes.subarray(start, (start += chunkSizes.next().value ?? Infinity)));
    }
  });
  const path = join(scratch(), 'socket');
  await once(server.listen(path), 'listening');
  const gdb = new Gdb({ path: 'gdb', args: ['-nx'], cwd: scratch(), inherit: [] });
  onTestFinished(() => gdb.close().then(() => void server.close()));
  const bridge = (await Bridge.load(gdb, join(root, 'dist/python'))) as Bridge;
  await bridge.connectHooks(path);

  const property = fc.asyncProperty(message, sizes, async (texts, sizes) => {
    chunkSizes = sizes;
    expect(await bridge.call('call_filters', { method: 'echo', args: { texts } })).toEqual({ texts });
  });
  await fc.assert(property, { seed, numRuns: 200 });
});
