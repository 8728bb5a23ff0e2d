import { defineConfig } from 'vitest/config';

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
