import { copyFileSync, mkdirSync, readFileSync, renameSync, symlinkSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { readEnvFile } from '../../src/adapter/config/env-file';
import { Client } from '../support/client';
import { compile, fixture, scratch, write } from '../support/files';
import { plainGdb, startTerminal } from '../support/processes';

const program = compile('basics.c');
const file = (content: string | Uint8Array, name = 'file') => write(join(scratch(), name), content);

const SAVED_AS = {
  'a BOM and CRLF': (text: string) => `\ufeff${text.replaceAll('\n', '\r\n')}`,
  'UTF-16': (text: string) => Buffer.from(`\ufeff${text}`, 'utf16le'),
  'big-endian UTF-16': (text: string) => Buffer.from(`\ufeff${text}`, 'utf16le').swap16(),
  'no last newline': (text: string) => text.trimEnd(),
};

test("a configuration from cppdbg's own template works once its type is changed", async () => {
  const client = new Client();
  client.runInTerminal = ({ args }) => startTerminal(args);
  await client.launch({
    name: '(gdb) Launch',
    type: 'framewright',
    request: 'launch',
    program,
    args: [],
    stopAtEntry: true,
    cwd: scratch(),
    environment: [],
    externalConsole: false,
    MIMode: 'gdb',
    miDebuggerArgs: `-ex "set print elements 3" --nx`,
    setupCommands: [
      { description: 'Pretty-printing', text: '-enable-pretty-printing', ignoreFailures: true },
      { description: 'Intel syntax', text: '-gdb-set disassembly-flavor intel', ignoreFailures: true },
    ],
  });
  await client.request('configurationDone');
  await client.stopped();
  expect(await client.type('show print elements')).toContain('is 3.');
  expect(await client.type('show disassembly-flavor')).toContain('intel');
  expect(await client.problems()).toEqual([]);
});

describe('an env file', () => {
  const text = `FIRST=1\n# comment\n\nexport SECOND="two wörds"\nTHIRD='$x # y'\n  FOURTH = a=b  \nLINES_OF="x\ny"\n`;
  const variables = { FIRST: '1', SECOND: 'two wörds', THIRD: '$x # y', FOURTH: 'a=b', LINES_OF: 'x\ny' };

  test.each(Object.entries(SAVED_AS))('with %s reads like a clean one', (_name, save) => {
    expect(readEnvFile(file(save(text)), expect.unreachable)).toEqual(variables);
  });

  test('reaches the program, below env, and a bad line is named', async () => {
    const envFile = file(`${text}just words\n`);
    const client = await Client.run({ program: compile('echo.c'), envFile, env: { FIRST: 'overridden' } });
    await client.event('exited');
    expect(client.output('stdout').split('\x01')).toEqual(
      expect.arrayContaining(['env FIRST=overridden', 'env SECOND=two wörds']),
    );
    expect(await client.problems()).toEqual([`${envFile}:9: this line is not NAME=value, so it is ignored.`]);
  });

  test('in a legacy code page is refused rather than guessed', () => {
    expect(() => readEnvFile(file(Buffer.from('A=1\nB=é\n', 'latin1')), expect.unreachable)).toThrow(
      /:2: .* not in UTF-8/,
    );
  });
});

describe('a command file', () => {
  const script = `# blocks nest\ndefine twice\n  if $arg0 > 0\n    print 2 * \\\n$arg0\n  end\nend\npython\nif True:\n  print("é")\nend\nbreak add\n`;

  test.each(Object.entries(SAVED_AS))('with %s runs like a clean one', async (_name, save) => {
    const client = await Client.stoppedAt({ program, commandFiles: [file(save(script), 'my script.gdb')] });
    expect(await client.type('twice a')).toMatch(/= 6$/);
    expect(client.output()).toContain('é\n');
  });

  const faulty = file('echo one\\n\n\nnonsense\nbreak add\n');

  test('aborts the launch at an error, naming its line', async () => {
    await expect(new Client().launch({ program, commandFiles: [faulty] })).rejects.toThrow(
      `${faulty}:3 (nonsense) failed: Undefined command`,
    );
  });

  test.each([
    ['print-and-continue', [expect.stringContaining(`${faulty}:3`)]],
    ['silently-ignore', []],
  ])('goes on past an error with %s', async (errorHandling, problems) => {
    const client = await Client.stoppedAt({ program, commandFiles: [faulty], errorHandling });
    expect(await client.problems()).toEqual(problems);
  });

  test('is not run just for being the .gdbinit of the workspace', async () => {
    const cwd = dirname(file('set $from_gdbinit = 1\n', '.gdbinit'));
    const client = await Client.stoppedAt({
      program,
      cwd,
      stopAtEntry: true,
      miDebuggerArgs: ['-iex', 'set auto-load safe-path /'],
    });
    expect(await client.type('print $from_gdbinit')).toContain('void');
  });
});

describe('source paths', () => {
  function project() {
    const real = join(scratch(), 'real');
    mkdirSync(real);
    for (const name of ['through-stub.c', 'stub.h']) copyFileSync(fixture(name), join(real, name));
    return real;
  }

  test.each(['real', 'link'])(
    'are spelled as the client does in a symlinked workspace, compiled through the %s path',
    async (built) => {
      const real = project();
      const link = join(dirname(real), 'link');
      symlinkSync(real, link);
      const opened = built === 'real' ? link : real;
      const config = { program: compile(join(dirname(real), built, 'through-stub.c')), cwd: opened };
      const client = await Client.stoppedAt(config, {
        functions: ['copy_stub'],
        markers: [join(opened, 'through-stub.c'), 'leaf'],
      });
      expect((await client.stack()).map(({ source }) => source!.path)).toEqual([
        join(opened, 'stub.h'),
        join(opened, 'through-stub.c'),
      ]);
      expect(await client.move('continue')).toMatchObject({ reason: 'breakpoint' });
    },
  );

  test.each([(to: string) => to, (editorPath: string) => ({ editorPath })])(
    'follow sourceFileMap (%#)',
    async (entry) => {
      const built = project();
      const moved = join(scratch(), 'moved here');
      const config = { program: compile(join(built, 'through-stub.c')), sourceFileMap: { [built]: entry(moved) } };
      renameSync(built, moved);
      const client = await Client.stoppedAt(config, { markers: [join(moved, 'through-stub.c'), 'leaf'] });
      expect((await client.top()).source!.path).toBe(join(moved, 'through-stub.c'));
    },
  );
});

test("additionalSOLibSearchPath finds a core file's library that has moved", async () => {
  const [host, library, cwd] = [compile('plugin-host.c'), compile('plugin.c', ['-shared', '-fPIC']), scratch()];
  plainGdb(['break plugin_run', 'run', 'generate-core-file core'], [host, library], cwd);
  mkdirSync(join(cwd, 'libs'));
  renameSync(library, join(cwd, 'libs/plugin'));
  const client = await Client.stoppedAt({
    program: host,
    cwd,
    coreDumpPath: 'core',
    additionalSOLibSearchPath: '/nowhere;libs',
  });
  expect(await client.names()).toEqual(['plugin_run', 'main']);
});

test('loading symbols shows progress', async () => {
  const client = await Client.stoppedAt({ program, stopAtEntry: true });
  const { progressId, message } = await client.event('progressStart');
  expect([message, await client.event('progressEnd')]).toEqual(['basics', { progressId }]);
});

test('the protocol log holds both protocols, in a file or in the console', async () => {
  const path = join(scratch(), 'log');
  const toFile = await Client.stoppedAt({ program, stopAtEntry: true, protocolLog: path });
  const toConsole = await Client.stoppedAt({ program, stopAtEntry: true, logging: { engineLogging: true } });
  for (const log of [readFileSync(path, 'utf8'), toConsole.output('console')]) {
    expect(log).toMatch(
      /from client: .*configurationDone.*to gdb: \d+-exec-run.*from gdb: .*\*stopped.*to client: .*"stopped"/s,
    );
  }
  expect(toFile.output()).not.toContain('-exec-run');
});
