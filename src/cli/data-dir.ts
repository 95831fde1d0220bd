import { existsSync } from 'node:fs';
import { InputError } from '../common/errors.js';
import { loadConfig } from '../config/load.js';
import { databasePath } from '../results/store/database.js';

export interface DataOptions {
  config?: string;
  dataDir?: string;
}

export function dataDirOf({ config, dataDir }: DataOptions): string {
  if (config) return loadConfig(config, () => []).dataDir;
  if (!dataDir) throw new InputError('give --config or --data-dir');
  return dataDir;
}

/** The path of a database that must exist. */
export function storedDatabase(dataDir: string): string {
  const path = databasePath(dataDir);
  if (!existsSync(path)) throw new InputError(`${path} does not exist: no daemon has stored anything there yet`);
  return path;
}
