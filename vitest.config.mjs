import { defineConfig } from 'vitest/config';
import LongestFirst from './test/support/longest-first.ts';

export default defineConfig({
  test: {
    include: ['test/**/*.test.ts'],
    globalSetup: ['test/support/global-setup.ts', 'test/support/quick-starts.ts'],
    sequence: { sequencer: LongestFirst },
    // Only a hang should reach these; no test measures time.
    testTimeout: 120_000,
    hookTimeout: 300_000,
    maxWorkers: 2,
    expect: { requireAssertions: true, poll: { timeout: 60_000, interval: 50 } },
  },
});
