/** Steps while the goroutine's stack moves, it changes threads, and another goroutine runs the same functions. */
import { expect, test } from 'vitest';
import { Client } from '../../support/client';
import { fixture, lineOf } from '../../support/files';
import { sourceOf, UNOPTIMISED, type Toolchain } from './toolchain';

const SOURCE = sourceOf('steps');
const NATIVE = fixture('go/steps/native.c');

/** Each move is a request, and the marker at which it is to end. */
async function expectMoves(client: Client, moves: string) {
  for (const [request, marker] of moves.split(', ').map((move) => move.split(' '))) {
    const file = ['in_c', 'after_callback'].includes(marker) ? NATIVE : SOURCE;
    expect((await client.move(request)).reason, `${request} to ${marker}`).toBe('step');
    expect(await client.top(), `${request} to ${marker}`).toMatchObject({
      source: { path: file },
      line: lineOf(file, marker),
    });
    expect(await client.names()).toContain('main.main');
  }
}

export function stepTests(go: Toolchain) {
  async function stoppedAt(marker: string, config: object = {}, flags = [UNOPTIMISED]) {
    const program = await go.build('steps', { flags, env: { CGO_CFLAGS: '-O0 -g' } });
    const client = await Client.stoppedAt({ program, ...config }, { markers: [SOURCE, marker] });
    await client.breakAt(SOURCE);
    return client;
  }

  test('Step Over stays with its goroutine', async () => {
    const client = await stoppedAt('first');
    const place = async () => (await client.evaluate('&total')).result;
    const before = await place();
    await expectMoves(client, 'next second, next third, next sort, next cgo, next fail, next last, next return');
    expect(await place(), 'the stack has moved').not.toBe(before);
    await expectMoves(client, 'next call, next print');
    expect((await client.locals()).result).toBe('423');
    await client.request('next', { threadId: client.thread });
    await client.stopped();
    await client.request('next', { threadId: client.thread });
    expect((await client.event('exited')).exitCode).toBe(0);
  });

  test('Step Into and Step Out cross libraries, C and a recovered panic', async () => {
    const client = await stoppedAt('first');
    await expectMoves(
      client,
      'stepIn grow, next room, next deeper, next recurse, next grown, stepOut first, next second',
    );
    await expectMoves(client, 'next third, next sort, stepIn sort, next compare, stepOut cgo');
    await expectMoves(client, 'stepIn in_c, stepIn called_back, next callback_body, next in_c, next after_callback');
    await expectMoves(client, 'stepOut cgo, next fail, stepIn failing, next defer, next nowhere, next fault');
    await expectMoves(client, 'stepOut last, stepOut call');
  });

  test('without justMyCode, Step Into enters a library; and optimised code steps too', async () => {
    const client = await stoppedAt('second', { justMyCode: false }, []);
    await client.move('stepIn');
    expect((await client.top()).name).toBe('main.changeThread');
    await client.move('next');
    await client.move('next');
    await client.move('stepIn');
    expect((await client.top()).name).toBe('time.Sleep');
    await client.move('stepOut');
    await client.move('stepOut');
    expect((await client.top()).name).toBe('main.work');
  });
}
