import { existsSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';

const findRoot = (folder: string): string =>
  existsSync(join(folder, 'package.json')) || folder === dirname(folder) ? folder : findRoot(dirname(folder));

const ROOT = findRoot(dirname(fileURLToPath(import.meta.url)));

/** A file that ships with the package, wherever it is installed. */
export const packagePath = (...parts: string[]): string => join(ROOT, ...parts);

export const RELEASE = (JSON.parse(readFileSync(packagePath('package.json'), 'utf8')) as { version: string }).version;
