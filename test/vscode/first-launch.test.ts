import { execFileSync } from 'node:child_process';
import { copyFileSync, existsSync, readdirSync, readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { parse } from 'jsonc-parser';
import { expect, test } from 'vitest';
import { buildAddon, nodePath } from '../runtimes/v8/node';
import { compile, copyExample, fixture, scratch, write } from '../support/files';
import { standInVsix } from './vsix';
import { Workbench } from './workbench';

const PYTHON = '/usr/bin/python3';
const APP = `import checksum

def kind_of(name, content):
    return checksum.first_byte(content)

kind_of('notes.txt', 'not bytes')
`;

/** The extension is installed in the environment alone, so no other Python gets as far as the crash. */
function addPythonProject(folder: string) {
  execFileSync(PYTHON, ['-m', 'venv', '--without-pip', join(folder, '.venv')]);
  const pathOf = (name: string) =>
    execFileSync(join(folder, '.venv/bin/python'), ['-c', `import sysconfig; print(sysconfig.get_path('${name}'))`])
      .toString()
      .trim();
  copyFileSync(fixture('first-launch/checksum.c'), join(folder, 'checksum.c'));
  const flags = ['-shared', '-fPIC', `-I${pathOf('include')}`];
  compile(join(folder, 'checksum.c'), flags, join(pathOf('platlib'), 'checksum.so'));
  write(join(folder, 'app.py'), APP);
}

/** Its selection is the text of a file. Like the real one's, that is "python" until there is one. */
function pythonExtension(selection: string) {
  write(selection, 'python');
  return standInVsix(
    'ms-python.python',
    `exports.activate = () => ({ environments: {
      getActiveEnvironmentPath: () => ({ path: require('fs').readFileSync(${JSON.stringify(selection)}, 'utf8') }),
      resolveEnvironment: async ({ path }) => ({ executable: { uri: require('vscode').Uri.file(path + '/bin/python3') } }),
    } });`,
  );
}

test("F5 in a folder with no .vscode goes to the script's line, or builds the file", { timeout: 400_000 }, async () => {
  const folder = copyExample('node', join(scratch(), 'my project'));
  rmSync(join(folder, '.vscode'), { recursive: true });
  buildAddon(join(folder, 'magic.c'), join(folder, 'magic.node'));
  write(join(folder, 'package.json'), '{ "scripts": { "test": "node uploads.js" } }');
  addPythonProject(folder);
  const oddName = `it's "$HOME" \${userHome}.c`;
  const source = write(join(folder, oddName), 'int main(void) {\n  return *missing;\n}\n');
  const files = readdirSync(folder);

  const selection = join(scratch(), 'selection');
  const code = await Workbench.open(folder, {}, [pythonExtension(selection)]);
  const { page } = code;
  code.provide('node', nodePath(22));
  for (const command of ['npm', 'env']) code.provide(command);
  const selectRow = async (text: string) => {
    const row = page.locator('.debug-call-stack .monaco-list-row', { hasText: text });
    await code.selectFrame(Number(await row.getAttribute('data-index')));
  };

  // Enter after F5 still takes the debugger that comes with VS Code.
  await code.openFile('uploads.js');
  await code.pressF5();
  await code.answerDialog(/Trust/);
  await expect.poll(async () => (await code.choices())[0]).toBe('Node.js');
  await code.snapshot('first-debuggers');
  await code.pick('Framewright');
  await code.pick('npm run test');
  await expect.poll(() => code.callStack()).toContain('[js] kindOf uploads.js 5:22');
  await code.snapshot('first-node-crash');
  await selectRow('kindOf');
  await expect.poll(() => code.activeTab()).toBe('uploads.js');
  await expect.poll(() => code.variables()).toContain('content = "not a buffer"');
  await code.snapshot('first-node');
  await code.stop();

  await code.goToFile(join(folder, 'app.py'));
  await page.keyboard.press('F5');
  await expect
    .poll(() => code.choices())
    .toEqual([
      'Debug app.py with .venv/bin/python',
      'npm run test node uploads.js',
      'Debug uploads.js',
      'Choose another file…',
    ]);
  await code.snapshot('first-offers');
  await page.keyboard.press('Enter');
  await expect.poll(() => code.callStack()).toContainEqual(expect.stringMatching(/^\[py\] kind_of app.py 4:/));
  expect((await code.callStack())[0]).toBe('first_byte checksum.c 5:1');
  await page.locator('.exception-widget', { hasText: 'SIGSEGV' }).waitFor();
  await code.snapshot('first-python-crash');
  await selectRow('kind_of');
  await expect.poll(() => code.activeTab()).toBe('app.py');
  await expect.poll(() => code.variables()).toEqual(["name = 'notes.txt'", "content = 'not bytes'"]);
  await code.screenshot('first-python');
  await code.stop();

  // Without its source, and some calls deep, as in a package that was installed.
  const library = write(join(scratch(), 'deep.c'), 'int deep(int n) { return n ? deep(n - 1) : *(int *)0; }');
  compile(library, ['-shared', '-g0'], join(folder, '.venv/deep.so'));
  write(join(folder, 'app.py'), "import ctypes\ndef go(depth):\n  ctypes.CDLL('.venv/deep.so').deep(depth)\ngo(3)\n");
  await page.keyboard.press('F5');
  await code.pick('Debug app.py');
  await page.locator('.exception-widget', { hasText: 'SIGSEGV' }).waitFor();
  expect([await code.activeTab(), (await code.callStack())[0]]).toEqual(['app.py', '[py] go app.py 3:3']);
  await code.stop();

  // With its source on disk, its rows are not folded.
  compile(library, ['-shared'], join(folder, '.venv/deep.so'));
  await page.keyboard.press('F5');
  await code.pick('Debug app.py');
  await page.locator('.notification-toast', { hasText: 'called from app.py:3' }).getByText('Go to That Line').click();
  await expect.poll(() => code.activeTab()).toBe('app.py');
  await code.stop();

  // From the Explorer, so that the crash has to open the Call Stack.
  await code.command('View: Show Explorer');
  await code.openFile(oddName);
  write(selection, '/usr');
  await page.keyboard.press('F5');
  await expect.poll(() => code.choices()).toContain(`Debug app.py with ${PYTHON}`);
  await code.pick('Build and debug');
  await page.locator('.notification-toast', { hasText: `${oddName} did not build` }).waitFor();
  await expect.poll(() => page.locator('.xterm-rows:visible').innerText()).toMatch(/return\s\*missing/);
  await code.snapshot('first-build-failed');
  await code.command('Problems: Focus on Problems View');
  await expect
    .poll(() => code.problems())
    .toEqual([expect.stringContaining(oddName), expect.stringMatching(/missing. undeclared.*Ln 2, Col 11/)]);
  write(source, 'int main(void) {\n  return *(int *)0;\n}\n');
  await page.keyboard.press('F5');
  await code.pick('Build and debug');
  await expect.poll(() => code.callStack()).toEqual([`main ${oddName} 2:1`]);
  write(source, 'int main(void) {\n\n  return *(int *)0;\n}\n');
  await page.locator('.codicon-debug-restart:visible').click();
  await expect.poll(() => code.callStack()).toEqual([`main ${oddName} 3:1`]);
  await code.snapshot('first-build');
  await code.stop();
  expect(readdirSync(folder), 'nothing is written to the folder').toEqual(files);

  const offered = [expect.stringMatching(/^Build and debug it's/), 'npm run test', 'Debug app.py', 'Debug uploads.js'];
  await code.command('Debug: Select and Start Debugging');
  await code.pick('Framewright');
  await expect.poll(async () => (await code.choices()).map((row) => row.replace(/ my project$/, ''))).toEqual(offered);
  await page.keyboard.press('Escape');

  const launchJson = join(folder, '.vscode/launch.json');
  await page.getByText('create a launch.json file').click();
  await expect
    .poll(() => existsSync(launchJson) && parse(readFileSync(launchJson, 'utf8'))?.configurations)
    .toMatchObject(offered.map((name) => ({ name })));
  await page
    .locator('.start-debug-action-item', { hasText: 'Build and debug' })
    .locator('.codicon-debug-start')
    .click();
  await expect.poll(() => code.callStack()).toEqual([`main ${oddName} 3:1`]);
});
