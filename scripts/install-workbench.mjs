// A real VS Code for the tests, from npm alone: code-server, on the Node that it was built for.
import { existsSync, mkdirSync, rmSync, writeFileSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { workbench } from './cache.mjs';
import { run } from './run.mjs';

export function installWorkbench() {
  const marker = join(workbench.root, 'complete');
  if (existsSync(marker)) return;
  console.log(`Installing VS Code for the tests into ${workbench.root} (once, about 800 MB)`);
  rmSync(workbench.root, { recursive: true, force: true });
  mkdirSync(workbench.root, { recursive: true });
  writeFileSync(join(workbench.root, 'package.json'), '{ "private": true }\n');

  const env = {
    ...process.env,
    PATH: `${join(workbench.nodeRoot, 'bin')}${delimiter}${process.env.PATH}`,
    npm_config_nodedir: workbench.nodeRoot,
  };
  const npm = (cwd, ...args) => run('npm', [...args, '--loglevel=error'], { cwd, env });
  npm(workbench.root, 'install', '--ignore-scripts', ...workbench.packages);
  const vscode = join(workbench.root, 'node_modules/code-server/lib/vscode');
  npm(vscode, 'install', '--omit=dev', '--ignore-scripts');
  npm(join(vscode, 'extensions'), 'install', '--omit=dev', '--ignore-scripts');
  for (const addon of ['@vscode/spdlog', '@vscode/native-watchdog']) {
    const cwd = join(vscode, 'node_modules', addon);
    run(join(workbench.root, 'node_modules/.bin/node-gyp'), ['rebuild', '--silent'], { cwd, env });
  }
  writeFileSync(marker, '');
}
