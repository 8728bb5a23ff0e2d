import { spawnSync } from 'node:child_process';
import { fileURLToPath } from 'node:url';

export const projectRoot = fileURLToPath(new URL('..', import.meta.url));

/** Whether a command ran and exited with 0. Its output goes to ours. */
export function succeeds(command, args, options = {}) {
  return spawnSync(command, args, { cwd: projectRoot, stdio: 'inherit', ...options }).status === 0;
}

/** Runs a command, and ends this script if it fails. */
export function run(command, args, options = {}) {
  if (!succeeds(command, args, options)) fail(`"${[command, ...args].join(' ')}" failed.`);
}

export function fail(message) {
  console.error(message);
  process.exit(1);
}
