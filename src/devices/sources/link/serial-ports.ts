import { existsSync, readdirSync, readFileSync, realpathSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { SerialPort } from 'serialport';
import type { SerialLine } from '../../../common/config-fields.js';

interface PortInfo {
  path: string;
  /** A name that survives replugging and restarts. */
  byId: string | null;
  serialNumber: string | null;
  manufacturer: string | null;
  /** Vendor and product, in hexadecimal. */
  usbId: string | null;
}

const namesIn = (folder: string): string[] => (existsSync(folder) ? readdirSync(folder) : []);
const textOf = (file: string): string | null => (existsSync(file) ? readFileSync(file, 'utf8').trim() : null);

/** Straight from the kernel, since serialport's own list needs udev, which containers and small systems lack. */
export function listLinuxPorts(root = '/'): PortInfo[] {
  const byIdFolder = join(root, 'dev/serial/by-id');
  const links = namesIn(byIdFolder).map((name) => join(byIdFolder, name));
  return namesIn(join(root, 'sys/class/tty')).flatMap((name) => {
    const entry = join(root, 'sys/class/tty', name);
    // Type 0 is a legacy port with no chip behind it.
    if (!existsSync(join(entry, 'device')) || textOf(join(entry, 'type')) === '0') return [];
    let usb = realpathSync(join(entry, 'device'));
    while (usb !== dirname(usb) && !existsSync(join(usb, 'idVendor'))) usb = dirname(usb);
    const attribute = (file: string): string | null => textOf(join(usb, file));
    const path = join(root, 'dev', name);
    return {
      path,
      byId: links.find((link) => existsSync(link) && realpathSync(link) === path) ?? null,
      serialNumber: attribute('serial'),
      manufacturer: attribute('manufacturer'),
      usbId: attribute('idVendor') && `${attribute('idVendor')}:${attribute('idProduct')}`,
    };
  });
}

export async function listPorts(): Promise<PortInfo[]> {
  if (process.platform === 'linux') return listLinuxPorts();
  return (await SerialPort.list()).map(({ path, serialNumber, manufacturer, vendorId, productId }) => ({
    path,
    byId: null,
    serialNumber: serialNumber ?? null,
    manufacturer: manufacturer ?? null,
    usbId: vendorId ? `${vendorId}:${productId}` : null,
  }));
}

/** Looked up at each connection, since an adapter can come back under another name. */
export async function findPort(
  { path, serialNumber }: Pick<SerialLine, 'path' | 'serialNumber'>,
  list = listPorts,
): Promise<string> {
  if (path) return path;
  const matches = (await list()).filter((port) => port.serialNumber === serialNumber).map((port) => port.path);
  if (matches.length === 1) return matches[0];
  throw new Error(
    matches.length
      ? `several ports have the serial number ${serialNumber} (${matches.join(', ')}); choose one by path`
      : `no port has the serial number ${serialNumber}`,
  );
}
