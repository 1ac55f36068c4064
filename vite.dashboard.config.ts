import { defineConfig } from 'vite';

export default defineConfig({
  logLevel: 'warn',
  root: 'signaling-server/dashboard',
  base: './',
  build: {
    outDir: '../../dist/dashboard',
    emptyOutDir: true,
    modulePreload: false,
    rollupOptions: { output: { entryFileNames: 'index.js', assetFileNames: 'index[extname]' } },
  },
});
