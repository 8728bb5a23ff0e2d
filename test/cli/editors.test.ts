/** Holds the snippets of docs/editors.md against the real adapter. Each is read by a parser of its own language. */
import { execFileSync } from 'node:child_process';
import { readFileSync, symlinkSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { Client } from '../support/client';
import { cli, compile, lineOf, root, scratch, write } from '../support/files';
import { startReady, startTerminal } from '../support/processes';

const page = readFileSync(join(root, 'docs/editors.md'), 'utf8');
const snippet = (language: string) => new RegExp(`^\`\`\`${language}\n([^]*?)^\`\`\``, 'm').exec(page)![1];
const jsonFrom = (command: string, args: string[], input: string) =>
  JSON.parse(execFileSync(command, args, { input, encoding: 'utf8' }));

const source = write(
  join(scratch(), 'app.c'),
  `#include <assert.h>
#include <stdio.h>
#include <unistd.h>
int main(int argc, char **argv) {
  if (argc > 1) puts("waiting"), fflush(stdout), pause();
  assert(argc == 0); // @assert
}
`,
);
const program = compile(source);

/** Stands in for nvim-dap, which only keeps the tables, and prints them as Neovim would send them. */
const LUA_HOST = `
local dap = { adapters = {}, configurations = {} }
package.loaded.dap = dap
assert(loadstring(io.read('*a')))()
local function json(value)
  if type(value) ~= 'table' then return type(value) == 'string' and ('%q'):format(value) or tostring(value) end
  local isList, parts = #value > 0 or not next(value), {}
  for key, item in pairs(value) do parts[#parts + 1] = (isList and '' or json(key) .. ':') .. json(item) end
  return (isList and '[%s]' or '{%s}'):format(table.concat(parts, ','))
end
print(json(dap))`;

function neovim() {
  const { adapters, configurations } = jsonFrom('luajit', ['-e', LUA_HOST], snippet('lua'));
  const [launch, attach] = configurations.c;
  expect([launch.program, attach.processId]).toEqual(['${command:pickFile}', '${command:pickProcess}']);
  const { command, args } = adapters[launch.type];
  return { command: [command, ...args], launch, attach };
}

/** The snippet is a property list with a key on each line, whose values read as JSON. */
function emacs() {
  const text = snippet('elisp');
  expect(text.split('(').length).toBe(text.split(')').length);
  const keys = [...text.matchAll(/^ +:(\w+) (".*"|\[.*\])\)*$/gm)].map(([, key, value]) => [key, JSON.parse(value)]);
  expect(keys.length).toBe(text.match(/^ +:/gm)!.length);
  const [, command, argument] = /command "(.*)"\n +command-args \("(.*)"\)/.exec(text)!;
  return { command: [command, argument], launch: Object.fromEntries(keys) };
}

function helix() {
  // Before Python 3.11 the parser is a package, which comes with mypy.
  const reader = `import json, sys
toml = __import__('tomllib' if sys.version_info >= (3, 11) else 'tomli')
print(json.dumps(toml.loads(sys.stdin.read())))`;
  const { command, args, templates } = jsonFrom('/usr/bin/python3', ['-c', reader], snippet('toml')).language[0]
    .debugger;
  expect(templates[0].args.program).toBe('{0}');
  return { command: [command, ...args], launch: { request: templates[0].request, ...templates[0].args } };
}

/** Starts a session as an editor would, with `framewright` on its PATH. */
async function begin(clientID: string, command: string[], config: { request: string }) {
  const bin = scratch();
  symlinkSync(cli, join(bin, 'framewright'));
  const client = new Client({ PATH: `${bin}${delimiter}${process.env.PATH}` }, cli, command);
  client.runInTerminal = ({ args }) => {
    const { child } = startTerminal(args);
    onTestFinished(() => void child.kill());
  };
  await client.request('initialize', { clientID, adapterID: 'framewright', supportsRunInTerminalRequest: true });
  await client.request(config.request, config);
  await client.request('configurationDone');
  return client;
}

test.each([
  { clientID: 'neovim', read: neovim, opensFirstSource: true },
  { clientID: 'dape', read: emacs, opensFirstSource: true },
  { clientID: 'hx', read: helix, opensFirstSource: false },
])('the configuration for $clientID launches with no warning', async ({ clientID, read, opensFirstSource }) => {
  const { command, launch } = read();
  const client = await begin(clientID, command, { ...launch, program });
  expect((await client.stopped()).reason).toBe('exception');
  const opened = (await client.stack()).find((row) => (opensFirstSource ? row.source : row.name === 'main'));
  expect(opened).toMatchObject({ source: { path: source }, line: lineOf(source, 'assert') });
  expect(await client.problems()).toEqual([]);
});

test("Neovim's second configuration attaches", async () => {
  const { command, attach } = neovim();
  const { pid } = await startReady(program, ['wait'], /waiting/);
  const client = await begin('neovim', command, { ...attach, processId: pid });
  await client.move('pause');
  expect(await client.names()).toContain('main');
  expect(await client.problems()).toEqual([]);
});
