import type { Duplex } from 'node:stream';
import { setTimeout as sleep } from 'node:timers/promises';
import type { Observable } from 'rxjs';
import { withDeadline } from '../../common/deadline.js';
import { describeError } from '../../common/errors.js';
import { parseDecimal } from '../../common/numbers.js';
import { convert } from '../../common/units.js';
import { endpointName, openEndpoint } from '../sources/link/endpoint.js';
import { fromLoop } from '../sources/link/reconnect.js';
import type { GaugeConfig } from './schema.js';

const POLL_MS = 250;
const ANSWER_MS = 3000;
const LONGEST_ANSWER = 100;
/** The states of `RDSTU00`. The stylus measures and then returns; at rest it is at its origin or retracted. */
const MOVING = ['001', '002'];
const AT_REST = ['000', '004'];
const BUSY = ['011', '033'];
const NO_RESULT = '101';

/** Only these are ever sent. Commands that begin with CT move the stylus, and those with WR change settings. */
type ReadCommand = 'RDSTU00' | 'RDPAR' | `RDRES02,${string},00`;
type Answer = { ok: boolean; text: string };
type Ask = (command: ReadCommand) => Promise<Answer>;

/** A result in um. `unit` is the one that the gauge shows it in. */
export interface Shown {
  ra: number;
  rz: number | null;
  unit: string;
}

/** What one look at the gauge found. */
export type Sighting =
  | { type: 'measuring' | 'busy' }
  | ({ type: 'result' } & Shown)
  /** `empty` is the gauge's own word that it holds nothing; otherwise it may hold a result that cannot be read. */
  | { type: 'no-result'; why: string; empty: boolean };

/** One command at a time. Any doubt fails the connection, so that no late answer is taken for the next command's. */
function conversation(stream: Duplex, name: string): Ask {
  let received = '';
  let waiting: { resolve: (line: string) => void; reject: (error: Error) => void } | undefined;
  let failure: Error | undefined;
  const fail = (why: string): void => waiting?.reject((failure ??= new Error(`${name}${why}`)));
  stream.on('error', (error) => fail(`: ${describeError(error)}`));
  stream.on('close', () => fail(' was unplugged or closed'));
  stream.on('data', (chunk: Buffer) => {
    received = (received + chunk.toString('latin1').replaceAll('\n', '')).slice(0, LONGEST_ANSWER);
    if (received.includes('\r') || received.length === LONGEST_ANSWER) waiting?.resolve(received.split('\r')[0]);
  });
  return async (command) => {
    if (failure) throw failure;
    received = '';
    const answer = new Promise<string>((resolve, reject) => (waiting = { resolve, reject }));
    stream.write(`${command}\r`);
    const advice = 'check its RS-232C settings against baudRate and parity';
    const line = await withDeadline(answer, ANSWER_MS, `${name} does not answer: switch the gauge on, and ${advice}`);
    const [, text, code] = /^(?:OK(.*)|NG(\d{3}).*)$/.exec(line) ?? [];
    if ((text ?? code) === undefined) throw new Error(`${name} does not answer as a Surftest does: ${advice}`);
    return { ok: text !== undefined, text: text ?? code };
  };
}

function refusal(code: string): Sighting {
  if (BUSY.includes(code)) return { type: 'busy' };
  const empty = code === NO_RESULT;
  return { type: 'no-result', empty, why: empty ? 'the gauge holds no result' : `the gauge reports error ${code}` };
}

/** Ra and Rz among the gauge's parameters, each of which has 6 characters of name, 7 of value and 3 of unit. */
async function resultOf(ask: Ask): Promise<Sighting> {
  const count = await ask('RDPAR');
  if (!count.ok) return refusal(count.text);
  const found = new Map<string, { um: number | undefined; text: string; unit: string }>();
  let error: Sighting | undefined;
  for (let i = 1; i <= Math.min(99, Number(count.text)) && found.size < 2; i++) {
    const { ok, text } = await ask(`RDRES02,${String(i).padStart(2, '0')},00`);
    // One parameter can fail by itself, as RSm does on a profile with few peaks.
    if (!ok) error ??= refusal(text);
    if (!ok && [...BUSY, NO_RESULT].includes(text)) return refusal(text);
    const [name, value, unit] = [text.slice(0, 6), text.slice(6, 13), text.slice(13)].map((field) => field.trim());
    const number = parseDecimal(value);
    if (ok && (name === 'Ra' || name === 'Rz') && !found.has(name))
      found.set(name, { um: number ? convert(number, unit, 'roughness') : undefined, text: `${value} ${unit}`, unit });
  }
  const ra = found.get('Ra');
  if (ra?.um) return { type: 'result', ra: ra.um, rz: found.get('Rz')?.um ?? null, unit: ra.unit };
  const why = ra ? `its Ra, "${ra.text}", cannot be read` : 'Ra is not among the parameters chosen on the gauge';
  return (!ra && error) || { type: 'no-result', empty: false, why };
}

async function motionOf(ask: Ask): Promise<Sighting | null> {
  const { ok, text } = await ask('RDSTU00');
  if (!ok) return refusal(text);
  return AT_REST.includes(text) ? null : { type: MOVING.includes(text) ? 'measuring' : 'busy' };
}

async function look(ask: Ask): Promise<Sighting> {
  const before = await motionOf(ask);
  if (before) return before;
  const result = await resultOf(ask);
  // A measurement that began meanwhile may have cleared or mixed the values.
  return (await motionOf(ask)) ?? result;
}

/** Looks at a Mitutoyo SJ-210 or SJ-220 again and again, until the connection fails. */
export const watchMitutoyo = ({ type, path, serialNumber, baudRate, parity }: GaugeConfig): Observable<Sighting> =>
  fromLoop(async (emit, signal) => {
    const line = { path, serialNumber, baudRate, parity, dataBits: 8, stopBits: 1, rtscts: type === 'sj-220' } as const;
    const { stream, close } = await openEndpoint(line);
    const hangUp = (): void => void close();
    signal.addEventListener('abort', hangUp);
    try {
      const ask = conversation(stream, endpointName(line));
      for (; !signal.aborted; await sleep(POLL_MS, undefined, { signal })) emit(await look(ask));
    } finally {
      signal.removeEventListener('abort', hangUp);
      await close();
    }
  });
