// Bundles the dashboard for the browser, and the command for a quick start.
import { chmodSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { build } from 'esbuild';

/**
 * These libraries only compute, and come as about a thousand small files, which are slow to load and stay in memory.
 * All others are left outside the bundle: they are native, or face the network and must be able to take an update.
 */
const BUNDLED = /^(@stdlib\/|(birpc|commander|csv-parse|fft\.js|ml-matrix|rxjs|yaml|zod)$)/;
const REQUIRED = /^(https?-proxy-agent|influx|libsql|modbus-serial|pino|serialport|standardwebhooks|ws)$/;

function licenceOf(folder) {
  const read = (name) => readFileSync(join(folder, name), 'utf8');
  const files = readdirSync(folder).filter((name) => /^(licen[cs]e|notice)/i.test(name));
  const text = files.length ? files.map(read).join('\n') : /^#+ licen[cs]e$[^]*/im.exec(read('README.md'))?.[0];
  if (!text) throw new Error(`${folder} has no licence`);
  return text;
}

/** An `import` of a CommonJS library makes Node load a WebAssembly lexer, and scan the library with it. */
const requireInstead = {
  name: 'require-instead',
  setup(bundler) {
    bundler.onResolve({ filter: REQUIRED }, ({ path, namespace }) =>
      namespace === 'required' ? { path, external: true } : { path, namespace: 'required' },
    );
    bundler.onLoad({ filter: /./, namespace: 'required' }, ({ path }) => ({
      contents: `module.exports = require('${path}');`,
    }));
  },
};

/** The licences of the libraries in a bundle, which ask to go with it. */
function noticesOf({ inputs }) {
  const folders = Object.keys(inputs).flatMap((path) => /^.*node_modules\/(@[^/]+\/)?[^/]+/.exec(path)?.[0] ?? []);
  const namesByText = new Map();
  for (const folder of new Set(folders)) {
    const text = licenceOf(folder);
    namesByText.set(text, [...(namesByText.get(text) ?? []), folder.replace(/^.*node_modules\//, '')]);
  }
  return [...namesByText].map(([text, names]) => `${names.join(', ')}\n\n${text}`).join('\n\n');
}

export const bundleDashboard = () =>
  build({
    entryPoints: { app: 'src/results/dashboard/main.tsx', index: 'src/results/dashboard/index.html' },
    loader: { '.html': 'copy' },
    outdir: 'dist/dashboard',
    bundle: true,
    minify: true,
    target: 'es2022',
    // The bundled libraries ask that their notices go with them.
    footer: {
      js: ['preact', 'uplot']
        .map((name) => `/*! ${name}\n${readFileSync(`node_modules/${name}/LICENSE`)}*/`)
        .join('\n'),
    },
  });

/** The library's exports stay unbundled, so that a program shares its RxJS with them. */
export async function bundleCommand() {
  const { dependencies } = JSON.parse(readFileSync('package.json', 'utf8'));
  const { metafile } = await build({
    entryPoints: {
      main: 'src/cli/main.ts',
      thread: 'src/results/store/thread.ts',
      'upload-thread': 'src/files/readings/upload-thread.ts',
    },
    outdir: 'dist/command',
    bundle: true,
    splitting: true,
    format: 'esm',
    platform: 'node',
    target: 'node20',
    external: Object.keys(dependencies).filter((name) => !BUNDLED.test(name)),
    // Only from their ES modules can the unused parts of these be left out.
    alias: { rxjs: './node_modules/rxjs/dist/esm/index.js' },
    mainFields: ['module', 'main'],
    banner: { js: "import{createRequire as requireFrom}from'node:module';const require=requireFrom(import.meta.url);" },
    // Names are kept, for stack traces and profiles.
    minifyWhitespace: true,
    minifySyntax: true,
    lineLimit: 200,
    legalComments: 'none',
    metafile: true,
    plugins: [requireInstead],
  });
  writeFileSync('dist/command/NOTICES', noticesOf(metafile));
  writeFileSync('dist/src/cli/main.js', "#!/usr/bin/env node\nimport '../../command/main.js';\n");
  chmodSync('dist/src/cli/main.js', 0o755);
}
