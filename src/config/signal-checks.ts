import { cncSchema } from '../devices/cnc/schema.js';
import { under, type Report } from '../common/config-checks.js';
import { hasRtuFraming, type ModbusDevice, type RegisterFormat } from '../common/config-fields.js';
import { valueAt } from '../common/schema-problems.js';
import { checkPort } from '../devices/sources/checks.js';
import { endpointName } from '../devices/sources/link/endpoint.js';
import { FORMATS } from '../devices/sources/modbus/registers.js';
import { sourceSchema } from '../devices/sources/schema.js';
import { SIGNAL_REGISTERS } from '../vocabulary/signals.js';
import { machineSchema } from './machine-schema.js';

export function checkWrittenDevice(device: ModbusDevice & { apply: boolean }, report: Report): void {
  checkPort(device, report);
  if (hasRtuFraming(device) && device.apply && device.unit === 0)
    report(['unit'], "0 is the broadcast address, and would write to every device on the line: give the PLC's unit");
}

const placeOf = (device: ModbusDevice, address: number): string => `${endpointName(device)} ${device.unit} ${address}`;

interface Value {
  address: number;
  unit?: number;
  format?: RegisterFormat;
}

const addressesFrom = (first: number, length: number): number[] => Array.from({ length }, (_, i) => first + i);

function placesOf(device: ModbusDevice, values: (Value | undefined)[], usualFormat: RegisterFormat): string[] {
  return values
    .flatMap((value) => value ?? [])
    .flatMap(({ address, unit = device.unit, format = usualFormat }) =>
      addressesFrom(address, FORMATS[format].words).map((one) => placeOf({ ...device, unit }, one)),
    );
}

/** The holding registers that a machine uses apart from its signals, by the key that names them. */
function otherUses(machine: unknown): Record<string, string[]> {
  const source = sourceSchema.safeParse(valueAt(machine, ['source'])).data;
  const cnc = cncSchema.safeParse(valueAt(machine, ['cnc'])).data;
  const override = machineSchema.shape.feedOverride.safeParse(valueAt(machine, ['feedOverride'])).data;
  const uses: Record<string, string[]> = {};
  if (source && 'registers' in source && source.registers === 'holding') {
    const channels = placesOf(source, Object.values(source.channels), source.format);
    uses.source = [...channels, ...placesOf(source, [source.overloadBit], 'uint16')];
  }
  if (cnc && 'registers' in cnc && cnc.registers === 'holding')
    uses.cnc = placesOf(cnc, Object.values(cnc.items), cnc.format);
  if (override?.type) {
    const { address, heartbeatAddress = address } = override;
    uses.feedOverride = [placeOf(override, address), placeOf(override, heartbeatAddress)];
  }
  return uses;
}

/** Refuses a register with two uses, since a signal would then be taken for a force, or for another lathe's. */
export function checkSignals(machines: unknown[], report: Report): void {
  const users = new Map<string, string>();
  const nameOf = (machine: unknown, key: string): string => `${key} of ${String(valueAt(machine, ['id']))}`;
  for (const machine of machines) {
    for (const [key, places] of Object.entries(otherUses(machine)))
      for (const place of places) users.set(place, nameOf(machine, key));
  }
  machines.forEach((machine, i) => {
    const signals = machineSchema.shape.signals.safeParse(valueAt(machine, ['signals'])).data;
    const here = under(report, i, 'signals');
    if (signals?.apply && !signals.type) here(['apply'], 'needs type and address of the registers to write');
    if (!signals?.type) return;
    checkWrittenDevice(signals, here);
    const use = (key: 'address' | 'resetAddress', addresses: number[]): void => {
      const taken = addresses.find((address) => users.has(placeOf(signals, address)));
      if (taken !== undefined) here([key], `register ${taken} is also used by ${users.get(placeOf(signals, taken))}`);
      for (const address of addresses) users.set(placeOf(signals, address), nameOf(machine, `signals.${key}`));
    };
    use('address', addressesFrom(signals.address, SIGNAL_REGISTERS));
    if (signals.resetAddress !== undefined) use('resetAddress', [signals.resetAddress]);
  });
}
