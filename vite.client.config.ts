import { defineConfig } from 'vite';

/** `--mode kelips` makes the build that has Kelips in place of Flower. */
export default defineConfig(({ mode }) => ({
  logLevel: 'warn',
  define: { 'process.env.NODE_ENV': '"production"' },
  resolve: {
    alias: mode === 'kelips' ? [{ find: /\/built-in-lookup$/, replacement: '/built-in-lookup-kelips' }] : [],
  },
  build: {
    lib: {
      entry: 'client/main.ts',
      formats: ['iife'],
      name: 'flower',
      fileName: () => (mode === 'kelips' ? 'flower-kelips.js' : 'flower.js'),
    },
    target: 'es2022',
    // Terser and then Vite's own minifier leave 2% less than either does alone.
    minify: 'terser',
    terserOptions: { ecma: 2020, compress: { passes: 2 } },
    // With no comment that names it: a site has no map beside its flower.js unless the owner asks for one.
    sourcemap: 'hidden',
    rollupOptions: {
      checks: { pluginTimings: false },
      // A debugger lists the sources under this name, apart from the site's files, wherever the package was built.
      output: {
        minify: true,
        sourcemapPathTransform: (path) => `flower-cdn:///${path.replace(/^(.*\/(?=node_modules\/)|\.\.\/)/, '')}`,
      },
    },
    emptyOutDir: false,
  },
}));
