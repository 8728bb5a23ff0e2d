/** The built-in formatters on the versions that differ most, or on those that the command line names. */
import { join } from 'node:path';
import { test } from 'vitest';
import { binOf, chosenVersions, homeOf } from '../versions/chosen';
import { JDK_VERSIONS } from '../versions/runtimes/hotspot';
import { V8_VERSIONS } from '../versions/runtimes/v8';
import type { Version } from '../versions/subjects';
import { NATIVE_VERSIONS } from './cpython-builds';
import * as handles from './handles';

const sample = (versions: Version[], usual: RegExp) =>
  chosenVersions(versions).filter(([name]) => process.env.FRAMEWRIGHT_VERSIONS || usual.test(name));

test.each(sample(NATIVE_VERSIONS, /3\.(14t|15)/))("a PyObject * shows Python's value in %s", async (_, version) => {
  const stop = handles.pythonHolding(join(await binOf(version), 'python3'));
  await handles.expectPythonObjects(await stop());
});

test.each(
  sample(
    V8_VERSIONS.filter(({ source }) => !source.system),
    /20|shared/,
  ),
)("a handle shows JavaScript's value in %s", async (_, version) => {
  await handles.expectJavaScriptValues(await handles.stopInAddon(join(await binOf(version), 'node')), 'main');
});

test.each(sample(JDK_VERSIONS, /11|25/))("a jobject shows Java's object in %s", async (name, { source }) => {
  const stop = handles.javaHolding(join(await homeOf(source), 'lib/jvm'), 'c++');
  await handles.expectJavaObjects(await stop(...handles.WRAPPED, ...(name.includes('-11-') ? [] : ['-XX:+UseZGC'])));
});
