import type { Lathe } from './lathe.js';
import type { ControlState } from './part-plan.js';
import { sendOrLose, type Device } from './transport.js';

const REPORT_MS = 200;
/** How often NIST's Mazak QuickTurn reports. */
export const PART_REPORT_SECONDS = 1.1;
const RAPID_MM_PER_SECOND = 250;

type Items = Record<string, string | number>;

/** An MTConnect adapter with a Mazak's item names. It reports on change, and late. */
const adapter =
  (itemsNow: () => Items, everyMs: number): Device =>
  (stream) => {
    const sent = new Map<string, string | number>();
    const report = (): void => {
      const changed = Object.entries(itemsNow()).filter(([key, value]) => sent.get(key) !== value);
      for (const [key, value] of changed) sent.set(key, value);
      if (changed.length) sendOrLose(stream, `${new Date().toISOString()}|${changed.flat().join('|')}\n`);
    };
    stream.on('data', (chunk: Buffer) => chunk.includes('* PING') && sendOrLose(stream, '* PONG 10000\n'));
    const timer = setInterval(report, everyMs);
    report();
    return () => clearInterval(timer);
  };

export const shdrAdapter = (lathe: Lathe, tool = 1): Device =>
  adapter(() => {
    const { rpm, feed } = lathe.settings;
    const { cut, inCut } = lathe.position;
    const feedRate = inCut > -0.5 ? (feed * lathe.override * rpm) / 6000 : RAPID_MM_PER_SECOND;
    return {
      execution: 'ACTIVE',
      program: 'O1000',
      PartCountAct: cut,
      Tool_number: tool,
      Srpm: 0,
      S2rpm: rpm,
      Fovr: lathe.override,
      Fact: feedRate.toFixed(4),
    };
  }, REPORT_MS);

/** As on a real Mazak, the part counter stays at 0. */
const partItems = ({ execution, program, tool, rpm, feed, knob, spindle }: ControlState): Items => ({
  execution,
  program,
  PartCountAct: 0,
  Tool_number: tool,
  S2rpm: Math.round(rpm),
  Fovr: knob,
  Sovr: spindle,
  Fact: (execution === 'ACTIVE' ? (feed * rpm) / 60 : 0).toFixed(4),
});

/** `speed` is how much faster than real time the lathe runs. */
export const partAdapter = ({ control }: { control: ControlState }, speed = 1): Device =>
  adapter(() => partItems(control), (1000 * PART_REPORT_SECONDS) / speed);
