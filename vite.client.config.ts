import { defineConfig } from 'vite';
import { shortenProperties } from './scripts/shorten-properties.ts';

/** `--mode kelips` makes the build that has Kelips in place of Flower. */
export default defineConfig(({ mode }) => ({
  logLevel: 'warn',
  define: { 'process.env.NODE_ENV': '"production"' },
  // The package's default build is for ES5, and half as large again.
  resolve: {
    alias: {
      'workbox-window': 'workbox-window/build/workbox-window.prod.mjs',
      ...(mode === 'kelips' && { '../lookup': '../lookup-kelips' }),
    },
  },
  plugins: [shortenProperties()],
  build: {
    lib: {
      entry: 'client/main.ts',
      formats: ['iife'],
      name: 'flower',
      fileName: () => (mode === 'kelips' ? 'flower-kelips.js' : 'flower.js'),
    },
    target: 'es2022',
    emptyOutDir: false,
    rolldownOptions: {
      checks: { pluginTimings: false },
      // This leaves out idb's iterators and its shortcuts such as `db.get`, which it adds through that function.
      treeshake: { manualPureFunctions: ['replaceTraps'] },
    },
  },
}));
