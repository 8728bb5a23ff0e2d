import { defineConfig } from 'vitest/config';

export default defineConfig({
  test: {
    include: ['test/**/*.test.ts'],
    globalSetup: 'test/support/global-setup.ts',
    // Only a hang should reach these; no test measures time.
    testTimeout: 120_000,
    hookTimeout: 300_000,
    // One more than CI has cores, since many tests wait for a time limit or for the editor.
    maxWorkers: 3,
    expect: { requireAssertions: true, poll: { timeout: 60_000, interval: 50 } },
  },
});
