import { defineConfig } from 'vite';

const ENTRIES: Record<string, string> = {
  'inline-tag': 'client/first-view/inline-tag.ts',
  'busy-page': 'client/busy-page/main.ts',
};

/** The scripts that `init` puts inside HTML. `--mode` names one. */
export default defineConfig(({ mode }) => ({
  logLevel: 'warn',
  build: {
    lib: { entry: ENTRIES[mode] as string, formats: ['iife'], name: 'flower', fileName: () => `${mode}.js` },
    target: 'es2022',
    // The default minifier writes backticks, which do not survive in many a template.
    minify: 'terser',
    terserOptions: { ecma: 2020, compress: { passes: 2, unsafe_arrows: true } },
    emptyOutDir: false,
  },
}));
