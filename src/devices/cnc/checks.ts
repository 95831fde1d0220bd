import type { Report } from '../../common/config-checks.js';
import { checkPort } from '../sources/checks.js';
import type { CncConfig, OpcuaConfig } from './schema.js';

function checkOpcua({ url, preset, items, username, password }: OpcuaConfig, report: Report): void {
  if (!preset && !Object.keys(items).length) report(['items'], 'expected node ids here, or "preset: sinumerik"');
  if (new URL(url).username || new URL(url).password)
    report(['url'], 'give username and password as keys of their own');
  if (password && !username) report(['username'], 'expected a name, since there is a password');
}

export function checkCnc(cnc: CncConfig, report: Report): void {
  checkPort(cnc, report);
  if (cnc.type === 'opcua') checkOpcua(cnc, report);
  if (cnc.type !== 'mtconnect' && cnc.items.feedRate && !cnc.feedRateUnit)
    report(['feedRateUnit'], 'expected mm/s, mm/min or in/min, since controls differ, found nothing');
}
