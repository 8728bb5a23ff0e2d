import { defineConfig } from 'vitest/config';
import base from '../../vitest.config.mjs';

export default defineConfig({
  // A test may have to download its runtime first.
  test: { ...base.test, include: ['test/versions/*.live.ts'], testTimeout: 600_000 },
});
