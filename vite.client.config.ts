import { defineConfig } from 'vite';

export default defineConfig({
  logLevel: 'warn',
  define: { 'process.env.NODE_ENV': '"production"' },
  build: {
    lib: { entry: 'client/main.ts', formats: ['iife'], name: 'flower', fileName: () => 'flower.js' },
    target: 'es2022',
    minify: 'terser',
    terserOptions: { compress: { passes: 2 } },
  },
});
