// Runs every check, also after one has failed.
import { fail, succeeds } from './run.mjs';

// The system's Python, since that is the one which sees the type stubs for gdb.
const checks = [
  ['prettier', '--check', '--log-level', 'warn', '.'],
  ['eslint', '--max-warnings', '0', '.'],
  ['tsc'],
  ['/usr/bin/python3', '-m', 'flake8'],
  ['/usr/bin/python3', '-m', 'mypy', 'src/bridge'],
  ['/usr/bin/python3', '-m', 'mypy', '--python-version', '3.10', 'src/runtimes/cpython/agent'],
];
const failed = checks.filter(([command, ...args]) => {
  console.log(`> ${[command, ...args].join(' ')}`);
  return !succeeds(command, args);
});
if (failed.length > 0) fail(`Failed: ${failed.map((check) => check.join(' ')).join('; ')}`);
