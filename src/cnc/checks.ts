import type { Report } from '../common/config-checks.js';
import { checkPort } from '../sources/checks.js';
import type { CncConfig } from './schema.js';

export function checkCnc(cnc: CncConfig, report: Report): void {
  checkPort(cnc, report);
  if (cnc.type !== 'mtconnect' && cnc.items.feedRate && !cnc.feedRateUnit)
    report(['feedRateUnit'], 'expected mm/s, mm/min or in/min, since controls differ, found nothing');
}
