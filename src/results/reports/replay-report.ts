import { AXES } from '../../common/forces.js';
import { intervalText, short } from '../../common/numbers.js';
import type { AlarmMessage, CutMessage, Message } from '../../vocabulary/messages.js';
import { chart, COLOURS, type Layer, type Point } from './chart.js';
import { htmlTable, markup, page } from './page.js';

const MOST_SLOTS = 1200;
const MOST_ROWS = 2000;
const AXIS_STYLE = {
  fx: ['Fx passive', COLOURS.third],
  fy: ['Fy feed', COLOURS.second],
  fz: ['Fz main', COLOURS.main],
};

/** The lowest and highest value in each time slot. Slots double in length as needed, so memory stays bounded. */
class Envelope {
  private slots: { at: number; low: number; high: number }[] = [];
  private slotSeconds = 0.01;

  add(at: number, low: number, high: number): void {
    const last = this.slots.at(-1);
    if (last && at - last.at < this.slotSeconds)
      Object.assign(last, { low: Math.min(last.low, low), high: Math.max(last.high, high) });
    else this.slots.push({ at, low, high });
    if (this.slots.length <= MOST_SLOTS) return;
    this.slotSeconds *= 2;
    for (const slot of this.slots.splice(0)) this.add(slot.at, slot.low, slot.high);
  }

  get pairs(): Point[] {
    return this.slots.flatMap(({ at, low, high }): Point[] => [
      [at, low],
      [at, high],
    ]);
  }
}

/** Gathers a replay's messages into one page. */
export class ReplayReport {
  private readonly forces = { fx: new Envelope(), fy: new Envelope(), fz: new Envelope() };
  private readonly ra = new Envelope();
  private readonly interval = new Envelope();
  private readonly cuts: CutMessage[] = [];
  private readonly alarms: AlarmMessage[] = [];

  constructor(private readonly secondsOf: (time: string) => number) {}

  add(message: Message): void {
    const at = this.secondsOf(message.time);
    if (message.type === 'trace')
      for (const axis of AXES) this.forces[axis].add(at, message.low[axis], message.high[axis]);
    if (message.type === 'cut' && this.cuts.length < MOST_ROWS) this.cuts.push(message);
    if (message.type === 'alarm' && this.alarms.length < MOST_ROWS) this.alarms.push(message);
    if (message.type !== 'estimate' || !message.ra) return;
    const { value, lower, upper } = message.ra;
    this.ra.add(at, value, value);
    this.interval.add(at, lower ?? value, upper ?? value);
  }

  render(title: string, remarks: string[]): string {
    const { secondsOf } = this;
    const span = this.forces.fz.pairs.filter((_, i, all) => i === 0 || i === all.length - 1);
    const zeroLine: Layer = { kind: 'dashed', colour: COLOURS.quiet, points: span.map(([at]) => [at, 0]) };
    const cutBars: Layer = {
      kind: 'bars',
      colour: '#000',
      label: 'cuts, at their mean Fz',
      points: this.cuts.flatMap((cut): Point[] => [
        [secondsOf(cut.start), cut.fz],
        [secondsOf(cut.end), cut.fz],
      ]),
    };
    const forces = AXES.map((axis): Layer => ({
      kind: 'line',
      label: AXIS_STYLE[axis][0],
      colour: AXIS_STYLE[axis][1],
      points: this.forces[axis].pairs,
    }));
    const roughness: Layer[] = [
      { kind: 'bars', colour: '#b9cde6', label: '95% interval', points: this.interval.pairs },
      { kind: 'dots', colour: COLOURS.main, label: 'estimate', points: this.ra.pairs },
    ];
    const cutRows = this.cuts.map((cut) => [
      ...[cut.start, cut.end].map((time) => secondsOf(time).toFixed(2)),
      ...AXES.map((axis) => cut[axis].toFixed(1)),
      short(cut.ratio),
      intervalText(cut.ra),
      [...cut.flags, ...cut.alarms].join(', '),
    ]);
    const alarmRows = this.alarms.map(({ time, kind, change, message }) => [
      secondsOf(time).toFixed(2),
      kind,
      change,
      message,
    ]);
    const heading = (name: string, rows: unknown[]): string =>
      rows.length < MOST_ROWS ? `${name}: ${rows.length}` : `${name}: the first ${MOST_ROWS}`;
    return page(
      title,
      markup`<ul>${remarks.map((remark) => markup`<li>${remark}</li>`)}</ul>
${chart({ title: 'Forces, zeroed', x: 'time (s)', y: 'N', width: 1060, layers: [zeroLine, ...forces, cutBars] })}
${chart({ title: 'Ra', x: 'time (s)', y: 'um', width: 1060, height: 240, layers: [zeroLine, ...roughness] })}
<h2>${heading('Cuts', cutRows)}</h2>${htmlTable([['start (s)', 'end (s)', 'Fx (N)', 'Fy (N)', 'Fz (N)', 'Fy/Fz', 'Ra (um)', 'flags and alarms'], ...cutRows])}
<h2>${heading('Alarms', alarmRows)}</h2>${alarmRows.length > 0 && htmlTable([['time (s)', 'kind', 'change', 'message'], ...alarmRows])}`,
    );
  }
}
