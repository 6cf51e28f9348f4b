import { readdirSync, readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { defineConfig } from 'vite';

const libs = fileURLToPath(new URL('../../libs', import.meta.url));

/** The fonts, character maps and image decoders that PDF.js asks for, but not its script engine. */
function pdfSupport() {
  const manifest = createRequire(import.meta.url).resolve('pdfjs-dist/package.json');
  const { version } = JSON.parse(readFileSync(manifest, 'utf8'));
  return {
    name: 'pdf-support',
    generateBundle() {
      for (const folder of ['cmaps', 'iccs', 'standard_fonts', 'wasm']) {
        const from = join(dirname(manifest), folder);
        for (const name of readdirSync(from).filter((name) => !/quickjs|fallback/i.test(name))) {
          const fileName = `assets/pdfjs-${version}/${folder}/${name}`;
          this.emitFile({ type: 'asset', fileName, source: readFileSync(join(from, name)) });
        }
      }
    },
  };
}

export default defineConfig({
  base: './',
  logLevel: 'warn',
  plugins: [pdfSupport()],
  resolve: {
    alias: [
      { find: '#client', replacement: `${libs}/client/src/index.ts` },
      { find: /^#documents\/(.+)$/, replacement: `${libs}/documents/src/$1.ts` },
    ],
  },
  build: {
    outDir: '../../dist/console',
    emptyOutDir: true,
    license: { fileName: 'assets/licences.md' },
    // PDF.js is larger than Vite likes, and is fetched only to show a PDF.
    chunkSizeWarningLimit: 1000,
  },
});
