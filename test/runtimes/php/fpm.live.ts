/** Attaches to a worker of php-fpm in the midst of a request. */
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { connect } from 'node:net';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { Client } from '../../support/client';
import { scratch, write } from '../../support/files';
import { endWithTest, startReady } from '../../support/processes';
import { chosenVersions, homeOf, isNamed } from '../../versions/chosen';
import { PHP_8_2, PHP_VERSIONS, phpCommand } from '../../versions/runtimes/php';
import { debian } from '../../versions/sources';
import { scriptOf } from './suite';
import { callsOf, isRooted, rowOf } from './support';

const RECORD = { begin: 1, parameters: 4, input: 5 };

/** A FastCGI request for a script. Each name and value must be shorter than 128 bytes. */
function requestFor(script: string) {
  const record = (type: number, body: number[] = []) => [
    1,
    type,
    0,
    1,
    body.length >> 8,
    body.length & 255,
    0,
    0,
    ...body,
  ];
  const parameters = Object.entries({ SCRIPT_FILENAME: script, REQUEST_METHOD: 'GET', QUERY_STRING: 'id=7' }).flatMap(
    ([name, value]) => [name.length, value.length, ...Buffer.from(name + value)],
  );
  const asResponder = [0, 1, 0, 0, 0, 0, 0, 0];
  return Buffer.from([
    ...record(RECORD.begin, asResponder),
    ...record(RECORD.parameters, parameters),
    ...record(RECORD.parameters),
    ...record(RECORD.input),
  ]);
}

const versions = chosenVersions(PHP_VERSIONS).filter(([name]) => isNamed && name === 'php-8.2-x86-64');

test.each(versions)('%s: a worker of php-fpm shows its request, and finishes it afterwards', async () => {
  const folder = scratch();
  const [socket, release] = [join(folder, 'socket'), join(folder, 'release')];
  const pool = `listen = ${socket}\npm = static\npm.max_children = 1`;
  const settings = write(join(folder, 'fpm.conf'), `[global]\nerror_log = ${folder}/log\n[www]\n${pool}\n`);
  const script =
    scriptOf(`function wait($id) { echo getmypid(), "!"; flush(); while (!file_exists('${release}')) usleep(999); }
wait($_GET['id']); echo 'finished';`);
  const bin = join(await homeOf(debian('x86-64', 'php8.2-fpm')), 'usr/sbin');
  const [program, ...options] = phpCommand(bin, { ...PHP_8_2, program: 'php-fpm8.2' }, 'function');
  await startReady(
    program,
    [...options, '--nodaemonize', '--force-stderr', '--allow-to-run-as-root', '-y', settings],
    /ready/,
  );

  const connection = connect(socket).setEncoding('latin1');
  onTestFinished(() => void connection.destroy());
  let response = '';
  connection.on('data', (text) => (response += text)).write(requestFor(script));
  await expect.poll(() => response).toMatch(/\d+!/);
  const processId = Number(/(\d+)!/.exec(response)![1]);
  expect(readFileSync(`/proc/${processId}/comm`, 'utf8')).toContain('php-fpm');
  endWithTest(processId);

  const client = await Client.stoppedAt({ processId }, { functions: ['nanosleep'] });
  const stack = await client.stack();
  expect(callsOf(stack)).toEqual(['usleep', 'wait script.php:2', '{main} script.php:3']);
  expect(stack.map(({ name }) => name)).toContain('PHP JIT code');
  expect(isRooted(stack)).toBe(true);
  expect(await client.locals(rowOf(stack, 'wait'))).toEqual({ $id: "'7'" });
  expect((await client.evaluate("$_GET['id']", 'watch', rowOf(stack, 'wait'))).result).toBe("'7'");
  expect(await client.problems()).toEqual([]);
  const closed = once(connection, 'close');
  write(release, '');
  await closed;
  expect(response).toContain('finished');
});
