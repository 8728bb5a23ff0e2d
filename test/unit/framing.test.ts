/** The lines of JSON between the bridge and the host, from both ends. */
import { once } from 'node:events';
import { createServer, type Socket } from 'node:net';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { setImmediate } from 'node:timers/promises';
import fc from 'fast-check';
import { describe, expect, onTestFinished, test } from 'vitest';
import { Bridge } from '../../src/gdb/bridge';
import { Gdb } from '../../src/gdb/gdb';
import { routesFor } from '../../src/hooks/routes';
import { HookSupervisor } from '../../src/hooks/supervisor';
import { LineReader } from '../../src/host/process/descriptors';
import { hookModule, root, scratch } from '../support/files';

const ROUTES = routesFor({ unwinders: false, filters: true, readers: false, signals: [] }, false);

const seed = 8;
const text = fc.oneof(
  fc.string({ unit: 'binary' }),
  fc.constantFrom('\n', '\r\n', '\0', '\u2028', '\ud800', '"\\', '\\n', 'é'.repeat(70_000)),
);
const message = fc.array(text, { maxLength: 3 });
const sizes = fc.infiniteStream(fc.oneof(fc.integer({ min: 1, max: 9 }), fc.integer({ min: 1, max: 100_000 })));

async function loadBridge() {
  const gdb = new Gdb({ path: 'gdb', args: ['-nx'], cwd: scratch(), inherit: [] });
  onTestFinished(() => gdb.close());
  return (await Bridge.load(gdb, join(root, 'dist/python'))) as Bridge;
}

/** A real gdb, whose host is played by `host`. */
async function bridgeToHost(host: (socket: Socket) => void) {
  const server = createServer(host);
  const path = join(scratch(), 'socket');
  await once(server.listen(path), 'listening');
  onTestFinished(() => void server.close());
  const bridge = await loadBridge();
  await bridge.connectHooks(path);
  return bridge;
}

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
  const bridge = await bridgeToHost(async (socket) => {
    for await (const line of createInterface({ input: socket.on('error', () => undefined) })) {
      const { call, args } = JSON.parse(line);
      const bytes = Buffer.from(`${JSON.stringify({ result: call === 'refresh_hooks' ? ROUTES : args.args })}\n`);
      for (let start = 0; start < bytes.length; await setImmediate())
        socket.write(bytes.subarray(start, (start += chunkSizes.next().value ?? Infinity)));
    }
  });

  const property = fc.asyncProperty(message, sizes, async (texts, sizes) => {
    chunkSizes = sizes;
    expect(await bridge.call('call_filters', { method: 'echo', args: { texts } })).toEqual({ texts });
  });
  await fc.assert(property, { seed, numRuns: 200 });
});

describe('an unknown call is an error that names it', () => {
  test('from the adapter to the bridge', async () => {
    const bridge = await loadBridge();
    await expect(bridge.call('thraeds' as never, {} as never)).rejects.toThrow('The bridge has no call "thraeds".');
    expect(await bridge.call('threads', {})).toEqual([]);
  });

  test('from the host to the bridge', async () => {
    const bridge = await bridgeToHost(async (socket) => {
      for await (const line of createInterface({ input: socket.on('error', () => undefined) })) {
        const message = JSON.parse(line);
        const misspelt = message.call === 'call_filters' && { call: 'modlues', args: {} };
        socket.write(`${JSON.stringify(misspelt || { result: message.call ? ROUTES : message })}\n`);
      }
    });
    expect(await bridge.call('call_filters', { method: 'rows', args: {} })).toEqual({
      error: { message: 'The bridge has no call "modlues".' },
    });
  });

  test('to a real host', async () => {
    const module = hookModule("export default defineFrameFilter({ name: 'same', filter: (frames) => frames });");
    const ignore = () => undefined;
    const supervisor = new HookSupervisor({
      entries: [{ kind: 'frameFilter', module, options: {} }],
      builtins: { enabled: {}, prologueObjfiles: [], cwd: '/', sourceRoots: [] },
      timeout: 60_000,
      cwd: scratch(),
      hostScript: join(root, 'dist/host.js'),
      listener: new Proxy({}, { get: () => ignore }) as never,
    });
    onTestFinished(() => supervisor.close());
    supervisor.start();
    const bridge = await loadBridge();
    await bridge.connectHooks((await supervisor.listen())!);
    for (const method of ['rwos', 'toString']) {
      await expect(bridge.call('call_filters', { method, args: {} })).rejects.toThrow(
        `The hook host has no call "${method}".`,
      );
    }
  });
});
