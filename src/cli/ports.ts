import { listPorts } from '../devices/sources/link/serial-ports.js';
import { print, printJson, remark, tableLines } from './output.js';

export async function ports({ json }: { json?: boolean }): Promise<void> {
  const found = await listPorts();
  if (json) return printJson(found);
  if (!found.length) return remark('No serial ports. Is the adapter plugged in, and, in a container, passed through?');
  const rows = found.map(({ path, usbId, manufacturer, serialNumber, byId }) =>
    [path, usbId, manufacturer, serialNumber, byId].map((cell) => cell ?? '-'),
  );
  print(...tableLines([['path', 'USB id', 'maker', 'serial number', 'lasting path'], ...rows]));
}
