// Prints the example's stack without and with its hooks.
import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { projectRoot, run } from './run.mjs';

const cwd = join(projectRoot, 'examples/toy-jit');
const program = ['./toy', 'factorial.toy', '3'];
run('gcc', ['-g', '-Wall', '-o', 'toy', ...readdirSync(cwd).filter((name) => name.endsWith('.c'))], { cwd });

function show(title, hooks) {
  const args = ['backtrace', '--break', 'toy_print', ...hooks, '--', ...program];
  console.log(`\n${title}\n$ framewright ${args.join(' ')}\n`);
  run(process.execPath, [join(projectRoot, 'dist/cli.js'), ...args], { cwd });
}

show('Without hooks, the stack ends in generated code:', ['--no-builtin', 'prologue']);
show('The built-in unwinder gets past it by reading the instructions:', []);
show('With the hooks in examples/toy-jit/debug:', [
  '--jit-reader',
  'debug/reader.ts',
  '--unwinder',
  'debug/unwinder.ts',
  '--frame-filter',
  'debug/filter.ts',
]);
