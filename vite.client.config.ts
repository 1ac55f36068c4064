import { defineConfig } from 'vite';
import { shortenProperties } from './scripts/shorten-properties.ts';

export default defineConfig({
  logLevel: 'warn',
  define: { 'process.env.NODE_ENV': '"production"' },
  // The package's default build is for ES5, and half as large again.
  resolve: { alias: { 'workbox-window': 'workbox-window/build/workbox-window.prod.mjs' } },
  plugins: [shortenProperties()],
  build: {
    lib: { entry: 'client/main.ts', formats: ['iife'], name: 'flower', fileName: () => 'flower.js' },
    target: 'es2022',
    emptyOutDir: false,
    rolldownOptions: {
      checks: { pluginTimings: false },
      // This leaves out idb's iterators and its shortcuts such as `db.get`, which it adds through that function.
      treeshake: { manualPureFunctions: ['replaceTraps'] },
    },
  },
});
