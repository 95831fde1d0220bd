// Compiles the daemon and bundles the dashboard into dist/, unless dist/ is newer than every source.
import { spawnSync } from 'node:child_process';
import { chmodSync, existsSync, readdirSync, readFileSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { build } from 'esbuild';

const stamp = 'dist/.built';
const within = (folder) => [folder, ...readdirSync(folder, { recursive: true }).map((name) => join(folder, name))];
const inputs = [...within('src'), ...within('simulators'), 'tsconfig.json', 'package.json', '.ci/build.js'];

if (!existsSync(stamp) || inputs.some((path) => statSync(path).mtimeMs > statSync(stamp).mtimeMs)) {
  console.error('Building...');
  rmSync('dist', { recursive: true, force: true });
  // Types are checked by `npm run typecheck`; leaving that out here halves the wait for `npm start`.
  const tsc = spawnSync(process.execPath, ['node_modules/typescript/bin/tsc', '--noCheck'], {
    stdio: ['ignore', 2, 2],
  });
  if (tsc.status !== 0) process.exit(1);
  await build({
    entryPoints: { app: 'src/dashboard/main.tsx', index: 'src/dashboard/index.html' },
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
  chmodSync('dist/src/cli/main.js', 0o755);
  writeFileSync(stamp, '');
}
