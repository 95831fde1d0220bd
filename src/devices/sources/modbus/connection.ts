import type { Socket } from 'node:net';
import { promisify } from 'node:util';
import modbusSerial from 'modbus-serial';
import { hasRtuFraming, type ModbusDevice } from '../../../common/config-fields.js';
import { openEndpoint } from '../link/endpoint.js';
import { RtuPort } from './rtu-port.js';

const Client = modbusSerial.default;
export type Client = InstanceType<typeof Client>;

export interface Connection {
  client: Client;
  /** Present with RTU framing. */
  rtu?: RtuPort;
  /** The line settings that it was opened with. */
  settings: string;
  /** When a unit last answered; until then, when it was opened. */
  heardAt: number;
  hasAnswered: boolean;
  /** Without RTU framing: when a whole answer last came, whichever request it was for. */
  repliedAt?: number;
  close(): Promise<void>;
}

export const lineSettings = (device: ModbusDevice): string =>
  device.type === 'modbus-tcp'
    ? (device.framing ?? 'tcp')
    : [device.baudRate, device.dataBits, device.parity, device.stopBits].join();

/** Opens the port or socket itself, since modbus-serial reports no TCP reset and does not close reliably. */
export async function connect(device: ModbusDevice, onLost: () => void): Promise<Connection> {
  const { stream, close } = await openEndpoint(device);
  stream.on('error', onLost).on('close', onLost);
  const rtu = hasRtuFraming(device) ? new RtuPort(stream) : undefined;
  const client = new Client(rtu);
  if (device.type === 'modbus-tcp' && !rtu) await client.linkTCP(stream as Socket, { port: device.port });
  else await promisify(client.open.bind(client))();
  const connection: Connection = {
    client,
    rtu,
    settings: lineSettings(device),
    heardAt: performance.now(),
    hasAnswered: false,
    close,
  };
  // modbus-serial drops an answer with another transaction id without a word.
  if (!rtu)
    stream.on('data', (bytes: Buffer) => {
      const isWhole = bytes.length > 6 && bytes.readUInt16BE(2) === 0 && bytes.readUInt16BE(4) === bytes.length - 6;
      if (isWhole) connection.repliedAt = performance.now();
    });
  return connection;
}
