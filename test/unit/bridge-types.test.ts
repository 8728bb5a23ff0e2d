/** The bridge's messages are defined once, and both type checkers hold their side to that definition. */
import { spawnSync } from 'node:child_process';
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import ts from 'typescript';
import { expect, test } from 'vitest';
import { root, scratch, write } from '../support/files';

const BRIDGE = join(root, 'src/bridge');

/** The numbers of the lines that end in the comment "wrong". */
const wrongLines = (source: string) =>
  source.split('\n').flatMap((line, index) => (/(#|\/\/) wrong$/.test(line) ? index + 1 : []));

test("the Python's types are those of the TypeScript", () => {
  const check = spawnSync(process.execPath, [join(root, 'scripts/bridge-types.mjs'), '--check'], { encoding: 'utf8' });
  expect([check.stderr, check.status]).toEqual(['', 0]);
});

test('mypy rejects a misspelt call, a missing or misspelt key and a wrong type', () => {
  const source = `
from bridge.protocol import BridgeCalls, HostCallHandlers, StopDetails

def calls(call: BridgeCalls) -> None:
    call("frame_state", {"pc": "0x1"})
    call("frame_stat", {"pc": "0x1"})  # wrong
    call("unwind", {"level": 0, "pc": "0x1"})  # wrong
    call("frame_state", {"pc": 1})  # wrong
    routes = call("refresh_hooks", {})
    print(routes and routes["signals"])
    print(routes and routes["signal"])  # wrong

def good(name: str) -> str: return name
def other_argument(symbol: str) -> str: return symbol
def other_result(name: str) -> int: return 0

def handlers(table: HostCallHandlers) -> None:
    table["symbol"] = good
    table["symbl"] = good  # wrong
    table["symbol"] = other_argument  # wrong
    table["symbol"] = other_result  # wrong

incomplete: HostCallHandlers = {"symbol": good}  # wrong
null_for_absent: StopDetails = {"signal": None}  # wrong
`;
  // Only the stub, since the lint checks the bridge itself.
  const cwd = scratch();
  write(join(cwd, 'bridge/protocol.pyi'), readFileSync(join(BRIDGE, 'protocol.pyi')));
  write(join(cwd, 'use.py'), source);
  const options = ['--config-file', join(root, 'setup.cfg'), '--cache-dir', '/dev/null'];
  const { stdout } = spawnSync('/usr/bin/python3', ['-m', 'mypy', ...options, 'use.py'], { cwd, encoding: 'utf8' });
  const rejected = [...stdout.matchAll(/^use\.py:(\d+): error/gm)].map(([, line]) => Number(line));
  expect([...new Set(rejected)], stdout).toEqual(wrongLines(source));
});

test('tsc rejects the same', () => {
  const source = `
import type { AdapterCalls, BridgeCalls, HostCalls } from ${JSON.stringify(join(BRIDGE, 'protocol'))};

export function calls(adapter: AdapterCalls, host: HostCalls): void {
  host.symbol({ name: 'main' });
  host.symbl({ name: 'main' }); // wrong
  adapter.frames({ start: 0 }); // wrong
  adapter.frames({ start: 0, count: '1' }); // wrong
}

export const good: BridgeCalls['frame_state'] = () => 'destroyed';
export const otherResult: BridgeCalls['frame_state'] = () => 'gone'; // wrong
export const incomplete: BridgeCalls = { frame_state: good }; // wrong
`;
  const path = write(join(scratch(), 'use.ts'), source);
  const program = ts.createProgram([path], { strict: true, types: [], lib: ['lib.es2023.d.ts'] });
  const file = program.getSourceFile(path)!;
  const rejected = program
    .getSemanticDiagnostics(file)
    .map(({ start = 0 }) => file.getLineAndCharacterOfPosition(start).line + 1);
  expect(rejected).toEqual(wrongLines(source));
});

test("the Python's packages import in the order that it documents, and its modules in no cycle", () => {
  const [, listed = ''] = /before it: ([^.]*)\./.exec(readFileSync(join(BRIDGE, '__init__.py'), 'utf8')) ?? [];
  const order = listed.split(/,\s/);
  expect(order).toContain('hooks');
  const modules = readdirSync(BRIDGE, { recursive: true, encoding: 'utf8' })
    .filter((path) => path.endsWith('.py'))
    .map((path) => path.slice(0, -'.py'.length));
  const importsOf = (module: string) =>
    [...readFileSync(join(BRIDGE, `${module}.py`), 'utf8').matchAll(/^ *from (\.+)([\w.]*) import (.*)/gm)]
      .flatMap(([, dots, name, members]) => {
        const from = join(module, '../'.repeat(dots.length), ...name.split('.'));
        return [from, ...members.split(', ').map((member) => join(from, member))];
      })
      .filter((candidate) => modules.includes(candidate));
  const imports = new Map(modules.map((module) => [module, importsOf(module)]));
  expect(imports.get('hooks/routing')).toContain('stack/frames');

  const rank = (module: string) => order.indexOf(module.split('/')[0]);
  const upward = modules
    .filter((module) => module.includes('/'))
    .flatMap((module) => imports.get(module)!.flatMap((to) => (rank(to) > rank(module) ? `${module} -> ${to}` : [])));
  expect(upward).toEqual([]);

  // Whatever is left after taking away the modules that import nothing that is left, again and again, is in a cycle.
  for (let size; size !== imports.size;) {
    size = imports.size;
    for (const [module, used] of imports) if (!used.some((other) => imports.has(other))) imports.delete(module);
  }
  expect([...imports.keys()]).toEqual([]);
});
