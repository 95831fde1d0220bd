import type { Sample } from './lathe.js';
import { sendOrLose, type Device, type LiveSignal } from './transport.js';

export const textLine = ([fx, fy, fz]: Sample): string => `${fx.toFixed(2)},${fy.toFixed(2)},${fz.toFixed(2)}\r\n`;

/** A microcontroller that prints a line for each sample. */
export const textDevice =
  (live: LiveSignal, format = textLine): Device =>
  (stream) =>
    live.listen((samples) => sendOrLose(stream, samples.map(format).join('')));

export function gsvFrame(values: readonly number[], overloaded = false): Buffer {
  const frame = Buffer.alloc(4 + 4 * values.length);
  frame.set([0xaa, 0x10 + values.length - 1, overloaded ? 0xb1 : 0xb0]);
  values.forEach((value, i) => frame.writeFloatBE(value, 3 + 4 * i));
  frame[frame.length - 1] = 0x85;
  return frame;
}

/** An ME GSV-8 set to float. It obeys start and stop, and calls any other command unknown. */
export const gsvDevice =
  (live: LiveSignal, { streaming = true, rangeN = 5000 } = {}): Device =>
  (stream) => {
    let received = Buffer.alloc(0);
    stream.on('data', (chunk: Buffer) => {
      received = Buffer.concat([received, chunk]);
      while (received.length >= 4 && received.length >= 4 + (received[1] & 0x0f)) {
        const command = received[2];
        received = received.subarray(4 + (received[1] & 0x0f));
        const known = command === 0x23 || command === 0x24;
        if (known) streaming = command === 0x24;
        stream.write(Buffer.of(0xaa, 0x50, known ? 0x00 : 0x40, 0x85));
      }
    });
    const frameOf = (sample: Sample): Buffer => {
      const values = sample.slice(0, 3).map((force) => Math.max(-rangeN, Math.min(rangeN, force)));
      return gsvFrame(
        values,
        values.some((force) => Math.abs(force) === rangeN),
      );
    };
    return live.listen((samples) => streaming && sendOrLose(stream, Buffer.concat(samples.map(frameOf))));
  };

/** A DATAQ unit behind a charge amplifier, with Fx, Fy and Fz on inputs 0, 1 and 2. It scans at the signal's rate. */
export const dataqDevice =
  (live: LiveSignal, { model = '2108', newtonsPerVolt = 100, heard = [] as string[] } = {}): Device =>
  (stream) => {
    const ranges = model === '1120' || model === '4208' ? [100, 50, 20, 10, 5, 2] : [10, 5, 2, 1, 0.5, 0.2];
    const scanList: number[] = [];
    let scanning = false;
    let received = '';
    stream.on('data', (chunk: Buffer) => {
      const commands = (received + chunk.toString()).split('\r');
      received = commands.pop() ?? '';
      for (const command of commands) {
        const [name, ...numbers] = command.split(' ');
        heard.push(command);
        if (name === 'slist') scanList.splice(Number(numbers[0]), Infinity, Number(numbers[1]));
        if (name === 'start' || name === 'stop') scanning = name === 'start';
        if (!scanning) stream.write(`${command}${command === 'info 1' ? ` ${model}` : ''}\r\0`);
      }
    });
    const wordOf = (sample: Sample, entry: number): number => {
      const volts = (sample[entry & 0xff] ?? 0) / newtonsPerVolt;
      return Math.max(-32768, Math.min(32767, Math.round((32768 * volts) / ranges[entry >> 8])));
    };
    return live.listen((samples) => {
      if (!scanning) return;
      const words = samples.flatMap((sample) => scanList.map((entry) => wordOf(sample, entry)));
      const bytes = Buffer.alloc(2 * words.length);
      words.forEach((word, i) => bytes.writeInt16LE(word, 2 * i));
      sendOrLose(stream, bytes);
    });
  };
