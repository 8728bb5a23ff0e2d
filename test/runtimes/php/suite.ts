/** What every version of PHP must show. The oracles are debug_backtrace() and var_export(). */
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { Client, valuesOf } from '../../support/client';
import { scratch, write } from '../../support/files';
import type { Tier } from '../../versions/runtimes/php';
import { judgePauses } from './pauses';
import { callsOf, isLoop, isPhp, isRooted, labelsOf, rowOf, type Build } from './support';

export const AT_STOP = { functions: ['native_stop'] };

export const scriptOf = (text: string) => write(join(scratch(), 'script.php'), `<?php\n${text}\n`);

export function testCrashes(build: () => Build, tiers: Tier[]) {
  test.each(tiers)("a crash in an extension shows PHP's own trace down to the root: %s", async (tier) => {
    const { launch, report } = build().prepare('crash.php', tier);
    const client = await Client.run(launch);
    expect(await client.stopped()).toMatchObject({ text: expect.stringContaining('SIGSEGV') });
    const stack = await client.stack();
    expect(stack.slice(0, 3).map(({ name }) => name)).toEqual(['native_fault', 'zif_ext_crash', '[php] ext_crash']);
    expect(callsOf(stack)).toEqual(['ext_crash', ...report()]);
    expect(labelsOf(stack)).toEqual([]);
    expect(isRooted(stack)).toBe(true);
    expect(stack.some(({ name }) => name === 'PHP JIT code')).toBe(tier !== 'interpreter');

    // Each group is what one native frame runs.
    const groups = stack.map((row) => (isPhp(row) ? row.name.replace(/^.*(\\|->|::| )|\{closure.*/, '') : '|'));
    expect(
      groups
        .join(' ')
        .split(/\s*\|[\s|]*/)
        .filter(Boolean),
    ).toEqual([
      'ext_crash leaf __toString',
      'implode make __call __destruct',
      'array_map guarded inner middle outer',
      expect.stringMatching(/^current/),
      expect.stringMatching(/^warned require eval/),
      'ext_call recurse recurse recurse work {main}',
    ]);
    expect(stack.filter(isLoop).every(({ presentationHint }) => presentationHint === 'subtle')).toBe(true);

    // Whether a trace covers this function is the JIT's choice.
    const $round = { interpreter: '300', function: '300 (may be stale)', tracing: expect.stringMatching(/^300\b/) }[
      tier
    ];
    expect(await client.locals(rowOf(stack, 'App\\leaf'))).toMatchObject({ $round, $label: "'text'" });
    expect(await client.locals(rowOf(stack, 'ext_crash'))).toEqual({ $value: "'text'" });
    const native = stack.find(({ name }) => name === 'zif_ext_call');
    expect(await client.locals(native)).toMatchObject({ canary: '1234' });
    expect(await client.problems()).toEqual([]);
  });
}

export function testPauses(build: () => Build, tiers: Tier[], count: number) {
  test.each(tiers)(`${count} random pauses show no false frame: %s`, async (tier) => {
    const tally = await judgePauses(build(), tier, count);
    console.log(tier, JSON.stringify(tally));
    expect(tally).toMatchObject({ false: 0, problems: [] });
    expect(tally.incomplete).toBeLessThanOrEqual(count / 5);
    expect(tally.inJitCode > 0).toBe(tier !== 'interpreter');
  });
}

export function testValues(build: () => Build) {
  test('variables read as var_export writes them, in PHP rows and in native ones', async () => {
    const { launch, report } = build().prepare('values.php');
    const client = await Client.stoppedAt(launch, AT_STOP);
    const stack = await client.stack();
    const row = rowOf(stack, 'Point->inspect');
    const locals = await client.locals(row);
    const exported = Object.entries(report()).map(([name, text]) => [`$${name}`, text]);
    expect(exported.length).toBeGreaterThan(20);
    expect(locals).toMatchObject(Object.fromEntries(exported));
    expect(locals).toMatchObject({
      $this: expect.stringMatching(/^Point #\d+ \{Shape::secret: 'parent', next: NULL, unset: <uninitialized>, /),
      $lines: String.raw`"a\n\x1b[1m\$"`,
      $binary: String.raw`"\xff\x00a"`,
      $long: `'${'é'.repeat(500)}…' (6000 bytes)`,
      $list: "array(3) [1, 'two', array(1)]",
      $map: expect.stringMatching(/^array\(2\) \['a' => 1, 7 => Point #\d+\]$/),
      $many: 'array(100000) [0, 1, 2, 3, 4, 5, 6, 7, …]',
      $none: '[]',
      $holes: 'array(2) [1, 2 => 3]',
      $cycle: "array(2) ['name' => 'loop', 'self' => array(2)]",
      $closure: expect.stringMatching(/^Closure #\d+ strlen$/),
      $file: 'resource(1)',
    });
    expect(locals).not.toHaveProperty('$later');
    expect(await client.locals(rowOf(stack, 'dynamic'))).toEqual({ $shared: "'by reference'", $made: "'by extract'" });
    expect(await client.locals(rowOf(stack, '{main}'))).toEqual({ $setting: "'global'" });
    expect(valuesOf(await client.scope('Globals', row))).toMatchObject({ $setting: "'global'", $argc: '1' });

    const variables = await client.scope('Locals', row);
    const childrenOf = (name: string, page = {}) =>
      client.children(variables.find((one) => one.name === name)!.variablesReference, page);
    const properties = await childrenOf('$this');
    expect(valuesOf(properties)).toEqual({
      ...{ 'Shape::secret': "'parent'", next: 'NULL', unset: '<uninitialized>' },
      ...{ secret: "'child'", x: '1', y: '2.5', extra: "'dynamic'" },
    });
    expect(properties.at(-1)!.evaluateName).toBe('$this->extra');
    expect(valuesOf(await childrenOf('$holes'))).toEqual({ '[0]': '1', '[2]': '3' });
    expect(valuesOf(await childrenOf('$many', { filter: 'indexed', start: 99_999, count: 5 }))).toEqual({
      '[99999]': '99999',
    });

    const paths = { '$map[7]->y': '2.5', "$cycle['self']['name']": "'loop'", $setting: "'global'" };
    for (const [path, value] of Object.entries(paths))
      for (const context of ['hover', 'watch', 'repl'])
        expect((await client.evaluate(path, context, row)).result).toBe(value);
    const { targets } = await client.request('completions', { text: '$this->ex', column: 10, frameId: row.id });
    expect(targets).toMatchObject([{ label: 'extra' }]);

    const native = await client.locals(stack.find(({ name }) => name === 'zif_ext_hold'));
    expect(native).toMatchObject({
      whole: expect.stringMatching(/array\(3\) \['text', array\(1\), Point #\d+\]$/),
      text: expect.stringMatching(/'text'$/),
      table: expect.stringMatching(/array\(1\) \['k' => 1.5\]$/),
      array: expect.stringMatching(/array\(1\) \['k' => 1.5\]$/),
      object: expect.stringMatching(/Point #\d+ \{Shape::secret/),
      number: '2.0',
      own: "array(1) ['key' => 0x1230]",
      wild: expect.stringMatching(/^\{value/),
      none: expect.stringMatching(/^(0x0|nullptr|NULL)$/),
    });

    await client.request('setExpression', { expression: '$count', value: '40', frameId: row.id });
    await client.request('setExpression', { expression: '$this->x', value: '-7', frameId: row.id });
    await expect(
      client.request('setExpression', { expression: '$list[0]', value: '5', frameId: row.id }),
    ).rejects.toThrow();
    expect(await client.runToExit()).toBe(0);
    await expect.poll(() => client.output()).toContain('count is 40, x is -7');
    expect(await client.problems()).toEqual([]);
  });
}

export function testFibers(build: () => Build, tier: Tier) {
  test(`a fiber shows its resumers, and those that wait are threads: ${tier}`, async () => {
    const { launch, report } = build().prepare('fibers.php', tier);
    const client = await Client.stoppedAt(launch, AT_STOP);
    const { ids, running, suspended } = report();
    const [sleeper, outer, inner] = ids.map((id: number) => `Fiber #${id}`);
    const stack = await client.stack();
    expect(callsOf(stack)).toEqual(['ext_stop', ...running]);
    expect(labelsOf(stack)).toEqual(['Fiber resumed by']);

    const threads = await client.threads();
    expect(threads.map(({ name }) => name)).toEqual([
      expect.stringContaining(`(runs ${inner})`),
      `${outer} nested (waits for ${inner})`,
      `{main} (waits for ${outer})`,
      `${sleeper} sleeper (suspended)`,
    ]);
    const stackOf = (index: number) => client.stack({ threadId: threads[index].id });
    expect(callsOf(await stackOf(1))).toEqual(running.slice(1));
    const main = await stackOf(2);
    expect(callsOf(main)).toEqual(running.slice(3));
    expect(isRooted(main)).toBe(true);
    const waiting = await stackOf(3);
    expect(callsOf(waiting)).toEqual(['Fiber::suspend', ...suspended.slice(0, -2)]);
    expect(labelsOf(waiting)).toEqual([]);
    expect(await client.locals(rowOf(waiting, 'wait'))).toEqual({ $reason: "'input'" });
    expect(await client.problems()).toEqual([]);
  });
}

export function testStepOut(build: () => Build) {
  test('Step Out goes from a callback through JIT code to the extension that called it', async () => {
    const script = scriptOf('function back() { ext_stop(0); return 1; }\next_call("back");');
    const client = await Client.stoppedAt(
      { ...build().prepare(script, 'function').launch, justMyCode: false },
      AT_STOP,
    );
    const visited: string[] = [];
    while (!visited.includes('zif_ext_call') && visited.length < 8) {
      await client.move('stepOut');
      visited.push((await client.stack()).find((row) => !isPhp(row))!.name);
    }
    expect(visited.slice(0, 3)).toEqual(['zif_ext_stop', 'PHP JIT code', 'zend_call_function']);
    expect(await client.locals()).toMatchObject({ canary: '1234' });
  });
}
