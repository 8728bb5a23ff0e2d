import { defineConfig } from 'vitest/config';

// Few users set this. With it, Node 20 parses every root certificate as it starts, which takes 60 ms.
delete process.env.NODE_EXTRA_CA_CERTS;

// The benchmarks borrow the tests' client. They print figures and judge none of them.
export default defineConfig({
  test: {
    include: ['bench/**/*.bench.ts'],
    globalSetup: 'test/support/global-setup.ts',
    testTimeout: 600_000,
    fileParallelism: false,
    disableConsoleIntercept: true,
  },
});
