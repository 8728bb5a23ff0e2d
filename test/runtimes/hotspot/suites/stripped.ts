/** A JVM whose library has no symbol table, as some distributions ship it. */
import { execFileSync } from 'node:child_process';
import { mkdirSync, readdirSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { Client } from '../../../support/client';
import { scratch } from '../../../support/files';
import { site } from '../../../support/site';
import { expectOwnTrace, interpreted, rowOf, type Jdk } from '../java';

/** The option that makes `java` use a stripped copy. The JVM looks for the rest of its JDK around its library. */
export function strippedJvm({ home }: Jdk) {
  const copy = scratch();
  const linkAllBut = (folder: string, except: string) => {
    mkdirSync(join(copy, folder), { recursive: true });
    for (const name of readdirSync(join(home, folder))) {
      if (name !== except) symlinkSync(join(home, folder, name), join(copy, folder, name));
    }
  };
  linkAllBut('.', 'lib');
  linkAllBut('lib', 'server');
  linkAllBut('lib/server', 'libjvm.so');
  execFileSync(`${site.toolPrefix}strip`, [
    '-o',
    join(copy, 'lib/server/libjvm.so'),
    join(home, 'lib/server/libjvm.so'),
  ]);
  return `-XXaltjvm=${join(copy, 'lib/server')}`;
}

export function strippedSuite(jdk: Jdk) {
  test('a crash in a stripped JVM has its Java callers and their variables', async () => {
    const client = await Client.stoppedAt(jdk.java([strippedJvm(jdk), interpreted('main')], 'Stacks', 'crash', 'w'));
    const stack = await expectOwnTrace(client);
    expect(stack.map(({ name }) => name).join()).not.toContain('JavaCalls');
    expect(await client.locals(rowOf(stack, 'Stacks.main'))).toMatchObject({ args: 'String[2]', i: '0' });
  });
}
