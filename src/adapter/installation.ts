/** The files that the build puts beside the running script. */
import { join } from 'node:path';

export const HOST_SCRIPT = join(__dirname, 'host.js');
export const BRIDGE_FOLDER = join(__dirname, 'python');
export const CLI_SCRIPT = join(__dirname, 'cli.js');
