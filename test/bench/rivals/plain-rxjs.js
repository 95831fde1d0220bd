// One RxJS event a line, as the serialport and RxJS manuals would have it.
import { connect } from 'node:net';
import { bufferCount, filter, fromEvent, map } from 'rxjs';
import { ReadlineParser } from 'serialport';
import { estimator } from './estimator.js';

const [input, output] = process.argv
  .slice(2, 4)
  .map((port) => connect({ port: Number(port), host: '127.0.0.1', noDelay: true }));
fromEvent(input.pipe(new ReadlineParser({ delimiter: '\r\n' })), 'data')
  .pipe(
    map((line) => line.split(',').map(Number)),
    bufferCount(1000),
    map((samples) => [0, 1, 2].map((axis) => samples.reduce((sum, sample) => sum + sample[axis], 0) / samples.length)),
    map(estimator(JSON.parse(process.argv[4]))),
    filter(Boolean),
  )
  .subscribe((message) => output.write(`${JSON.stringify(message)}\n`));
