// Reads a recording line by line through RxJS, and only parses and sums it.
import { createReadStream } from 'node:fs';
import { createInterface } from 'node:readline';
import { fromEvent, map, reduce, takeUntil } from 'rxjs';

const lines = createInterface({ input: createReadStream(process.argv[2]), crlfDelay: Infinity });
fromEvent(lines, 'line')
  .pipe(
    takeUntil(fromEvent(lines, 'close')),
    map((line) => line.split(',').map(Number)),
    reduce((total, [fx, fy, fz]) => total + fx + fy + fz, 0),
  )
  .subscribe(console.log);
