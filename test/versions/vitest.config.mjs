import { defineConfig } from 'vitest/config';
import base from '../../vitest.config.mjs';

export default defineConfig({
  test: {
    ...base.test,
    include: ['test/**/*.live.ts'],
    // A test may have to download its runtime first.
    testTimeout: 600_000,
    hookTimeout: 600_000,
    // A file has no tests where the command line names other runtimes.
    passWithNoTests: true,
  },
});
