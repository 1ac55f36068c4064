import { defineConfig } from 'vite';

/** The demo's panel. */
export default defineConfig({
  logLevel: 'warn',
  build: {
    lib: { entry: 'cli/demo/panel/main.ts', formats: ['iife'], name: 'panel', fileName: () => 'demo-panel.js' },
    target: 'es2022',
    emptyOutDir: false,
  },
});
