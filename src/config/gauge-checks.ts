import { checkUnique, listAt, under, type Report } from '../common/config-checks.js';
import { valueAt } from '../common/schema-problems.js';
import { gaugeSchema } from '../devices/gauges/schema.js';
import { checkPort } from '../devices/sources/checks.js';

export function checkGauges(config: unknown, report: Report): void {
  const [gauges, machines] = [listAt(config, 'gauges'), listAt(config, 'machines')];
  for (const key of ['path', 'serialNumber']) checkUnique(gauges, key, under(report, 'gauges'));
  gauges.forEach((entry, i) => {
    const gauge = gaugeSchema.safeParse(entry).data;
    if (!gauge) return;
    const here = under(report, 'gauges', i);
    checkPort({ ...gauge, type: 'serial' }, here);
    if (gauge.path && machines.some((machine) => valueAt(machine, ['source', 'path']) === gauge.path))
      here(['path'], 'a machine reads this port');
    if (gauge.machine && !machines.some((machine) => valueAt(machine, ['id']) === gauge.machine))
      here(['machine'], `no machine has the id "${gauge.machine}"`);
  });
}
