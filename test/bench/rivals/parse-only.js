// The limit: turn the bytes into numbers and add them up, with no check of any kind.
import { connect } from 'node:net';

const [input, output] = process.argv
  .slice(2, 4)
  .map((port) => connect({ port: Number(port), host: '127.0.0.1', noDelay: true }));
const LINES_PER_PART = 1000 * JSON.parse(process.argv[4]).windowsPerPart;
const saved = new Float64Array([0, 1, 0, 0, 0]);

input.on('data', (bytes) => {
  let [digits, divisor, inFraction, total, lines] = saved;
  for (let i = 0; i < bytes.length; i++) {
    const byte = bytes[i];
    if (byte >= 48) {
      digits = digits * 10 + byte - 48;
      if (inFraction) divisor *= 10;
    } else if (byte === 46) inFraction = 1;
    else if (byte === 45) divisor = -1;
    else if (byte !== 10) {
      total += digits / divisor;
      digits = inFraction = 0;
      divisor = 1;
    } else if (++lines % LINES_PER_PART === 0) output.write(`{"type":"part","total":${total}}\n`);
  }
  saved.set([digits, divisor, inFraction, total, lines]);
});
