import { defineConfig } from 'vite';

/** The script of flower-support.html. Only supporters download it, so it is not worth Terser's time. */
export default defineConfig({
  logLevel: 'warn',
  build: {
    lib: { entry: 'supporter/main.ts', formats: ['iife'], name: 'flower', fileName: () => 'supporter-page.js' },
    target: 'es2022',
    emptyOutDir: false,
  },
});
