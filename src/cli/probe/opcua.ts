import { resolve } from 'node:path';
import { checkCnc } from '../../devices/cnc/checks.js';
import { cncSchema, type CncConfig, type OpcuaConfig } from '../../devices/cnc/schema.js';
import { InputError } from '../../common/errors.js';
import { keyName, parseInput } from '../../common/schema-problems.js';
import { certificateFolderIn, loadConfig } from '../../config/load.js';
import { configSchema } from '../../config/schema.js';

export interface OpcuaOptions {
  trust?: string;
  username?: string;
  security?: string;
  item?: string[];
  feedRateUnit?: string;
  write?: string;
  machine?: string;
}

/** The daemon's own, so that the CNC has to trust only one certificate. */
function certificateFolderOf({ write, machine }: OpcuaOptions): string {
  if (!write) return certificateFolderIn(resolve(configSchema.shape.dataDir.parse(undefined)));
  const { dataDir, machines } = loadConfig(write, () => []);
  const { cnc } = machines.find(({ id }) => id === (machine ?? id)) ?? {};
  return (cnc?.type === 'opcua' && cnc.certificateFolder) || certificateFolderIn(dataDir);
}

export function opcuaTarget(url: string, options: OpcuaOptions): CncConfig {
  const { trust, username, security, item, feedRateUnit } = options;
  // Other users can read a command's arguments, so the password is none.
  const password = username && process.env.OPCUA_PASSWORD;
  if (username && !password) throw new InputError('--username needs its password in the variable OPCUA_PASSWORD');
  const pairs = (item ?? []).map((pair): [string, string] => [pair.split('=')[0], pair.replace(/^[^=]*=?/, '')]);
  const cnc = parseInput(cncSchema, {
    type: 'opcua',
    url,
    preset: item ? undefined : 'sinumerik',
    items: Object.fromEntries(pairs),
    serverFingerprint: trust,
    certificateFolder: certificateFolderOf(options),
    ...{ security, username, password, feedRateUnit },
  });
  checkCnc(cnc, (path, message) => {
    throw new InputError(`${keyName(path)}: ${message}`);
  });
  return cnc;
}

/** The keys for the block that `probe` writes, without the password itself. */
export const opcuaKeys = ({ preset, security, serverFingerprint, username, password, items }: OpcuaConfig): object => ({
  preset,
  security,
  serverFingerprint,
  username,
  password: password && password === process.env.OPCUA_PASSWORD ? '${OPCUA_PASSWORD}' : undefined,
  items,
});
