import { isLoopback } from '../common/hosts.js';
import { cncSchema } from './cnc-schema.js';
import { machineSchema, operationSchema, type OperationConfig } from './machine-schema.js';
import { valueAt, type Path, type Problem } from '../common/schema-problems.js';
import { configSchema, hookSchema } from './schema.js';
import { sourceSchema, type SourceConfig } from './source-schema.js';

/** Checks an operation against its models, which only the caller can load. Paths are within the operation. */
export type OperationCheck = (operation: OperationConfig) => Problem[];
type Report = (path: Path, message: string) => void;

const under =
  (report: Report, ...prefix: Path): Report =>
  (path, message) =>
    report([...prefix, ...path], message);

function listAt(root: unknown, key: string): unknown[] {
  const value = valueAt(root, [key]);
  return Array.isArray(value) ? value : [];
}

function checkUnique(entries: unknown[], key: string, report: Report): void {
  const values = entries.map((entry) => valueAt(entry, [key]));
  values.forEach((value, i) => {
    if (typeof value === 'string' && values.indexOf(value) < i) report([i, key], `duplicate: "${value}" is used twice`);
  });
}

function checkPort(device: { type?: string; path?: string; serialNumber?: string }, report: Report): void {
  const serial = device.type === 'serial' || device.type === 'modbus-rtu';
  if (serial && !device.path === !device.serialNumber) report(['path'], 'expected either path or serialNumber');
}

function checkSource(source: SourceConfig, report: Report): void {
  checkPort(source, report);
  if (source.type === 'recording') return;
  const taken = new Map<unknown, string>();
  if ('protocol' in source) {
    if (source.counter) taken.set(source.counter.index, 'counter');
    if (source.time) taken.set(source.time.index, 'time');
    const owners = { counter: 'text', time: 'text', startup: 'text', voltRange: 'dataq' };
    for (const [key, protocol] of Object.entries(owners)) {
      if (valueAt(source, [key]) && source.protocol !== protocol) report([key], `is for protocol ${protocol} only`);
    }
  }
  for (const [name, channel] of Object.entries(source.channels) as [
    string,
    { index?: number; label?: string; address?: number },
  ][]) {
    const { index, label, address } = channel;
    const place = address ?? index ?? label;
    if (label !== undefined && index !== undefined)
      report(['channels', name], 'expected either index or label, found both');
    if (place !== undefined && taken.has(place))
      report(['channels', name], `reads the same place as ${taken.get(place)}`);
    taken.set(place, name);
  }
}

function checkControl({ control, limits }: OperationConfig, report: Report): void {
  if (control?.mode === 'force' && !control.targetRa === !control.force)
    report(['control'], 'expected either targetRa or force');
  if (control?.mode !== 'roughness') return;
  if (!limits.ra) report(['control', 'mode'], 'roughness needs limits.ra on the operation');
  if (control.targetRa ?? control.force ?? control.model)
    report(['control'], 'targetRa, force and model are for mode force only');
}

function checkMachine(machine: unknown, checkOperation: OperationCheck, report: Report): void {
  const source = sourceSchema.safeParse(valueAt(machine, ['source'])).data;
  if (source) checkSource(source, under(report, 'source'));

  const cnc = cncSchema.safeParse(valueAt(machine, ['cnc'])).data;
  if (cnc) checkPort(cnc, under(report, 'cnc'));
  if (cnc && cnc.type !== 'mtconnect' && cnc.items.feedRate && !cnc.feedRateUnit) {
    report(['cnc', 'feedRateUnit'], 'expected mm/s, mm/min or in/min, since controls differ, found nothing');
  }

  const override = machineSchema.shape.feedOverride.safeParse(valueAt(machine, ['feedOverride'])).data;
  if (override) checkPort(override, under(report, 'feedOverride'));
  if (override?.apply && !override.type)
    report(['feedOverride', 'apply'], 'needs type and address of the register to write');
  if (override?.type && override.address === override.heartbeatAddress) {
    report(['feedOverride', 'heartbeatAddress'], 'expected another register than address');
  }

  const operations = listAt(machine, 'operations');
  checkUnique(operations, 'id', under(report, 'operations'));
  operations.forEach((entry, i) => {
    const operation = operationSchema.safeParse(entry).data;
    if (!operation) return;
    const here = under(report, 'operations', i);
    checkControl(operation, here);
    for (const { path, message } of checkOperation(operation)) here(path, message);
  });
}

/** Rules between keys. They run on every part that is valid by itself, so that all errors show at once. */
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

  const hooks = listAt(config, 'hooks');
  checkUnique(hooks, 'name', under(report, 'hooks'));
  hooks.forEach((entry, i) => {
    const hook = hookSchema.safeParse(entry).data;
    if (!hook) return;
    if (!hook.url === !hook.command) report(['hooks', i], 'expected either url or command');
    if (hook.secret && !hook.url) report(['hooks', i, 'secret'], 'is for a url only');
    if (
      hook.secret?.startsWith('whsec_') &&
      !/^whsec_(?=.)([A-Za-z0-9+/]{4})*([A-Za-z0-9+/]{2}==|[A-Za-z0-9+/]{3}=)?$/.test(hook.secret)
    ) {
      report(['hooks', i, 'secret'], 'expected base64 after whsec_');
    }
    for (const name of hook.machine ?? []) {
      if (!machines.some((machine) => valueAt(machine, ['id']) === name))
        report(['hooks', i, 'machine'], `no machine has the id "${name}"`);
    }
  });
  return problems;
}
