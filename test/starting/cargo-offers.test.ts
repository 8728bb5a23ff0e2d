import { copyFileSync, mkdirSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { findOffers, obviousOffer } from '../../src/extension/offers/find-offers';
import { launchOf } from '../../src/extension/offers/launch';
import type { Place } from '../../src/extension/offers/offer';
import { fixture, lineOf, scratch, write } from '../support/files';

const names = async (place: Place) => (await findOffers(place)).map(({ name }) => name);

function packageWith(manifest: string, files: Record<string, string>) {
  const folder = scratch();
  write(join(folder, 'Cargo.toml'), `[package]\r\nname = "app" # why\r\n${manifest}`);
  for (const [name, text] of Object.entries(files)) write(join(folder, name), text);
  return folder;
}

test("a workspace's targets are all offered, those of the open file first", async () => {
  const folder = fixture('cargo');
  expect(await names({ folder, file: join(folder, 'shop/examples/demo.rs') })).toEqual([
    'cargo run -p shop --example demo',
    'cargo run -p shop --bin shop',
    'cargo run -p shop --bin second',
    'cargo test -p shop --lib',
    'cargo test -p shop --test orders',
    'cargo bench -p shop --bench speed',
    'cargo run -p odd-tool --bin odd-tool',
  ]);
});

test('the test at the cursor leads, and its launch has no path of a program', async () => {
  const folder = fixture('cargo');
  const file = join(folder, 'shop/src/lib.rs');
  const firstAt = async (line: number) => launchOf((await findOffers({ folder, file, line }))[0], folder);
  expect(await firstAt(lineOf(file, 'check') - 1)).toEqual({
    type: 'framewright',
    request: 'launch',
    name: 'cargo test -p shop --lib adds_up',
    cargo: { args: ['test', '-p', 'shop', '--lib', 'adds_up'] },
    args: ['--nocapture'],
    cwd: '${workspaceFolder}/shop',
    console: 'integratedTerminal',
  });
  for (const line of [lineOf(file, 'sum') - 1, lineOf(file, 'check') + 1])
    expect((await firstAt(line)).name).toBe('cargo test -p shop --lib');
});

test('a lone program starts without a question, and not from an earlier build; one with tests does not', async () => {
  const folder = packageWith('', { 'src/main.rs': 'fn main() {}' });
  mkdirSync(join(folder, 'target/debug'), { recursive: true });
  copyFileSync('/bin/true', join(folder, 'target/debug/app'));
  for (const place of [{ folder }, { folder, file: join(folder, 'src/main.rs') }])
    expect(obviousOffer(await findOffers(place), place)?.name).toBe('cargo run --bin app');
  write(join(folder, 'src/part/mod.rs'), '#[tokio::test]\nasync fn works() {}');
  expect(await names({ folder })).toEqual(['cargo run --bin app', 'cargo test --bin app']);
});

test("a manifest's own names, paths and features hold", async () => {
  const manifest = `autoexamples = false
description = """
[[bin]]
"""
[[bin]]
name = 'cli'
path = "src/main.rs"
required-features = [
  "a", "b",
]
[[test]]
name = "plain"
harness = false`;
  const files = { 'src/main.rs': '', 'examples/hidden.rs': '', 'tests/plain/main.rs': '', 'tests/common/mod.rs': '' };
  const offers = await findOffers({ folder: packageWith(manifest, files) });
  expect(offers.map(({ cargoArgs, args }) => [cargoArgs!.join(' '), args])).toEqual([
    ['run --bin cli --features a,b', []],
    ['test --test plain', []],
  ]);
});
