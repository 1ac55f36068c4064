import { defineConfig } from 'vite';

export default defineConfig({
  logLevel: 'warn',
  build: {
    ssr: 'cli/main.ts',
    target: 'node20',
    emptyOutDir: false,
    rollupOptions: { output: { entryFileNames: 'cli.js', chunkFileNames: 'cli-[name].js' } },
  },
});
