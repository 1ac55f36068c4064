import { defineConfig } from 'vitest/config';

export default defineConfig({
  test: {
    include: ['**/*.test.ts'],
    testTimeout: 60_000,
    expect: { poll: { timeout: 15_000 } },
    // By default one core stays idle, which on a machine with two is half of it.
    maxWorkers: '100%',
    // A new process for each file costs a third of the run. So a test must undo whatever it changes globally.
    isolate: false,
  },
});
