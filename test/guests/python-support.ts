/** What the tests of Python's debugger share. */
import { join, parse } from 'node:path';
import type { Interpreter } from '../runtimes/cpython-support';
import { compile, fixture, scratch } from '../support/files';
import { runWithMarks, type Marked } from './support';

export const source = (name: string) => fixture(`guests/python/${name}`);

/** A Python, with the extension `mixed` built for it. */
export function withExtension(interpreter: Interpreter, ...flags: string[]) {
  const extensions = scratch();
  const build = (name: string) =>
    compile(
      source(name),
      ['-shared', '-fPIC', interpreter.include, ...flags],
      join(extensions, `${parse(name).name}.so`),
    );
  build('mixed.c');
  const launch = (name: string, ...args: string[]) => {
    const config = interpreter.python(source(name), ...args);
    return { ...config, env: { ...config.env, PYTHONPATH: extensions } };
  };
  return { ...interpreter, build, launch };
}

export type Python = ReturnType<typeof withExtension>;

export async function stopWith(config: object, name: string, ...marks: Marked[]) {
  const client = await runWithMarks(config, source(name), ...marks);
  await client.stopped();
  return client;
}
