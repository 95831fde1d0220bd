import { checkCnc } from '../devices/cnc/checks.js';
import { cncSchema } from '../devices/cnc/schema.js';
import { checkUnique, listAt, under, type Report } from '../common/config-checks.js';
import { isLoopback } from '../common/hosts.js';
import { valueAt, type Problem } from '../common/schema-problems.js';
import { checkSource } from '../devices/sources/checks.js';
import { sourceSchema } from '../devices/sources/schema.js';
import { checkGauges } from './gauge-checks.js';
import { machineSchema, operationSchema, type OperationConfig } from './machine-schema.js';
import { checkOutputs } from './output-checks.js';
import { configSchema } from './schema.js';
import { checkSignals, checkWrittenDevice } from './signal-checks.js';
import { checkSurfaces } from './surface-checks.js';

/** Checks an operation against its models, which only the caller can load. Paths are within the operation. */
export type OperationCheck = (operation: OperationConfig) => Problem[];

function checkControl({ control, limits }: OperationConfig, report: Report): void {
  if (control?.mode === 'force' && !control.targetRa === !control.force)
    report(['control'], 'expected either targetRa or force');
  if (control?.mode !== 'roughness') return;
  if (!limits.ra) report(['control', 'mode'], 'roughness needs limits.ra on the operation');
  if (control.targetRa ?? control.force ?? control.model)
    report(['control'], 'targetRa, force and model are for mode force only');
}

/** The checks of one operation by itself. Paths are within it. */
export function checkOperationKeys(operation: OperationConfig, checkOperation: OperationCheck, report: Report): void {
  checkControl(operation, report);
  if (operation.maxRpm && operation.spindle !== 'G96') report(['maxRpm'], 'is for spindle: G96 only');
  for (const { path, message } of checkOperation(operation)) report(path, message);
}

function checkMachine(machine: unknown, checkOperation: OperationCheck, report: Report): void {
  const source = sourceSchema.safeParse(valueAt(machine, ['source'])).data;
  if (source) checkSource(source, under(report, 'source'));

  const cnc = cncSchema.safeParse(valueAt(machine, ['cnc'])).data;
  if (cnc) checkCnc(cnc, under(report, 'cnc'));

  const override = machineSchema.shape.feedOverride.safeParse(valueAt(machine, ['feedOverride'])).data;
  if (override?.type) checkWrittenDevice(override, under(report, 'feedOverride'));
  if (override?.apply && !override.type)
    report(['feedOverride', 'apply'], 'needs type and address of the register to write');
  if (override?.type && override.address === override.heartbeatAddress) {
    report(['feedOverride', 'heartbeatAddress'], 'expected another register than address');
  }

  const operations = listAt(machine, 'operations');
  checkUnique(operations, 'id', under(report, 'operations'));
  checkSurfaces(machine, under(report, 'operations'));
  operations.forEach((entry, i) => {
    const operation = operationSchema.safeParse(entry).data;
    if (!operation) return;
    const here = under(report, 'operations', i);
    checkOperationKeys(operation, checkOperation, here);
    if (operations.some((other) => operation.formerly && valueAt(other, ['id']) === operation.formerly))
      here(['formerly'], 'an operation still has that id');
  });
}

/**
 * Checks the rules that involve several keys. Each section that is valid by itself is checked, so that all errors are
 * reported at once.
 */
export function crossCheck(config: unknown, checkOperation: OperationCheck): Problem[] {
  const problems: Problem[] = [];
  const report: Report = (path, message) => problems.push({ path, message });

  const server = configSchema.shape.server.safeParse(valueAt(config, ['server'])).data;
  if (server && !server.token && (server.viewToken || !isLoopback(server.host))) {
    report(
      ['server', 'token'],
      `expected a token, since ${server.viewToken ? 'viewToken is set' : `${server.host} can be reached from other computers`}`,
    );
  }

  const machines = listAt(config, 'machines');
  checkUnique(machines, 'id', under(report, 'machines'));
  machines.forEach((machine, i) => checkMachine(machine, checkOperation, under(report, 'machines', i)));
  machines.forEach((machine, i) => {
    const formerly = valueAt(machine, ['formerly']);
    if (formerly && machines.some((other) => valueAt(other, ['id']) === formerly))
      report(['machines', i, 'formerly'], 'a machine still has that id');
  });
  checkSignals(machines, under(report, 'machines'));
  const streamPaths = machines.map(
    (machine) => valueAt(machine, ['source', 'type']) === 'serial' && valueAt(machine, ['source', 'path']),
  );
  streamPaths.forEach((path, i) => {
    if (path && streamPaths.indexOf(path) < i)
      report(['machines', i, 'source', 'path'], 'another machine reads this port');
  });

  const learnedFrom = new Map<unknown, unknown>();
  machines.forEach((machine, m) =>
    listAt(machine, 'operations').forEach((operation, i) => {
      const [name, model] = [valueAt(operation, ['learnAs']), valueAt(operation, ['model'])];
      if (!learnedFrom.has(name)) learnedFrom.set(name, model);
      if (name && learnedFrom.get(name) !== model) {
        report(
          ['machines', m, 'operations', i, 'model'],
          'operations that share a learnAs must start from the same model',
        );
      }
    }),
  );

  checkOutputs(config, report);
  checkGauges(config, report);
  return problems;
}
