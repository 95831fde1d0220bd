import type { Lathe } from './lathe.js';
import { sendOrLose, type Device } from './transport.js';

const REPORT_MS = 200;
const RAPID_MM_PER_SECOND = 250;

/** The lathe's control behind an MTConnect adapter, with a Mazak's item names. It reports on change, and late. */
export const shdrAdapter =
  (lathe: Lathe, tool = 1): Device =>
  (stream) => {
    const sent = new Map<string, string | number>();
    const report = (): void => {
      const { rpm, feed } = lathe.settings;
      const { cut, inCut } = lathe.position;
      const feedRate = inCut > -0.5 ? (feed * lathe.override * rpm) / 6000 : RAPID_MM_PER_SECOND;
      const items = {
        execution: 'ACTIVE',
        program: 'O1000',
        PartCountAct: cut,
        Tool_number: tool,
        Srpm: 0,
        S2rpm: rpm,
        Fovr: lathe.override,
        Fact: feedRate.toFixed(4),
      };
      const changed = Object.entries(items).filter(([key, value]) => sent.get(key) !== value);
      for (const [key, value] of changed) sent.set(key, value);
      if (changed.length) sendOrLose(stream, `${new Date().toISOString()}|${changed.flat().join('|')}\n`);
    };
    stream.on('data', (chunk: Buffer) => chunk.includes('* PING') && sendOrLose(stream, '* PONG 10000\n'));
    const timer = setInterval(report, REPORT_MS);
    report();
    return () => clearInterval(timer);
  };
