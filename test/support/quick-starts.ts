/** A global set-up that shortens the start of the thousands of processes in a test run. The benchmarks go without it. */
import { join } from 'node:path';
import { pathWithQuickGdb } from './quick-gdb';

export default function setup() {
  const { env } = process;
  env.PATH = pathWithQuickGdb(join(env.FRAMEWRIGHT_TEST_SCRATCH!, 'bin'));
  // With this set, Node parses every root certificate as it starts, which takes three times as long as all the rest.
  if (env.NODE_EXTRA_CA_CERTS) env.FRAMEWRIGHT_TEST_CA_CERTS = env.NODE_EXTRA_CA_CERTS;
  delete env.NODE_EXTRA_CA_CERTS;
}
