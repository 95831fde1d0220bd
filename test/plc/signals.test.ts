import fc from 'fast-check';
import { afterEach, beforeEach, describe, expect, test, vi } from 'vitest';
import { Lathe } from '../../simulators/lathe.js';
import { crossCheck } from '../../src/config/cross-checks.js';
import { machineSchema } from '../../src/config/machine-schema.js';
import { stopWarnings } from '../../src/pipeline/feed/wiring-warnings.js';
import { PlcSignals } from '../../src/daemon/plc-signals.js';
import { RunningMachine } from '../../src/pipeline/machine/running-machine.js';
import { machine } from '../support/daemon.js';
import { bench, settingsOf } from '../support/pipeline.js';

const RATE = 100;
const SOURCE = { type: 'tcp', host: '127.0.0.1', port: 1, sampleRate: RATE, silenceSeconds: 0.5 };
const SIGNALS = { apply: true, type: 'modbus-tcp', host: '127.0.0.1', address: 200, resetAddress: 206 };
const KEYS = { signals: SIGNALS, limits: { force: 1500 }, alarms: { offDelaySeconds: 0 } };
const PLC = { type: 'modbus-tcp', host: '127.0.0.1' };
const polled = (address: number, keys = {}) => ({
  source: { ...PLC, sampleRate: RATE, channels: { fy: { address: 0 }, fz: { address } }, ...keys },
});
const CODES = { good: 1, measure: 2, suspect: 3, incomplete: 4, teaching: 5 };
const [READY, STOP, PART, VERDICT] = [1, 2, 3, 4];

/** The real pipeline and signals, between a PLC and a disk that answer only when told to. */
function cell(onWrite: (values: number[]) => void = () => {}) {
  const plc = { registers: [0, 0, 0, 0, 0, 0], reset: 0, up: true };
  const log: string[] = [];
  let disk = { machine: {}, part: null, parts: 0 };
  const air = new Lathe({ sampleRate: RATE, airSeconds: 1e9 });
  let [requests, saves, parts, next]: [(() => void)[], (() => void)[], number, number] = [[], [], 0, 0];
  let running: RunningMachine, signals: PlcSignals;
  const request = (answer: () => unknown) =>
    new Promise((done, fail) => requests.push(() => (plc.up ? done(answer()) : fail(new Error('unplugged')))));
  const bus = {
    write: (_, __, values) => request(() => onWrite((plc.registers = values))),
    read: (_, __, address) =>
      request(() => Buffer.from(Uint16Array.from(address === 206 ? [plc.reset] : plc.registers).buffer).swap16()),
  };
  const save = () => new Promise<void>((done) => saves.push(done));
  const send = (input: object) => running.inputs.next(input as never);
  const link = (link: string) => send({ type: 'health', timeMs: (1000 * next) / RATE, link, reason: null, flags: [] });
  function play(seconds: number, spike = 0) {
    const samples = Array.from({ length: seconds * RATE }, () => air.next());
    const [fx, fy, fz] = [0, 1, 2].map((axis) => Float64Array.from(samples, (sample) => sample[axis]));
    fz[2] += spike;
    send({ type: 'block', block: { first: next, startMs: (1000 * next) / RATE, periodMs: 1000 / RATE, fx, fy, fz } });
    next += samples.length;
  }
  /** Without a word to the PLC or the disk, as after a kill. */
  function restart() {
    vi.clearAllTimers();
    [requests, saves, parts] = [[], [], disk.parts];
    running = new RunningMachine(settingsOf(RATE, KEYS), disk.machine, (output) => signals.observe(output, save));
    signals = new PlcSignals(running.settings.signals as never, running, disk.part, (line) => log.push(line));
    signals.start(() => bus as never);
    link('up');
    play(2);
  }
  const answer = async () => (requests.shift()?.(), vi.advanceTimersByTimeAsync(0));
  const observe = (message: object) => signals.observe({ messages: [message] } as never, save);
  restart();
  return {
    plc,
    log,
    restart,
    play,
    link,
    send,
    answer,
    observe,
    alarms: () => running.snapshot.alarms.filter(({ kind }) => kind === 'overload'),
    stop: () => signals.stop(),
    fault: () => signals.observe({ messages: [], fault: {} } as never, save),
    overload: () => play(0.3, 3000),
    endPart: (verdict: string) => (observe({ type: 'part', number: ++parts, verdict }), parts),
    async store() {
      disk = JSON.parse(JSON.stringify({ machine: running.saved, part: signals.part, parts }));
      for (const done of saves.splice(0)) done();
      await vi.advanceTimersByTimeAsync(0);
    },
    async settle() {
      await vi.advanceTimersByTimeAsync(250);
      while (requests.length) await answer();
      return plc.registers;
    },
  };
}

describe('with a PLC', () => {
  beforeEach(() => void vi.useFakeTimers());
  afterEach(() => void vi.useRealTimers());

  test('no order of events gives a verdict with the number of another part, or drops an unacknowledged stop', async () => {
    const often = ['answer', 'answer', 'answer', 'settle', 'store', 'overload', 'good', 'suspect', 'kill'];
    const seldom = ['revise', 'acknowledge', 'shelve', 'insert', 'reset', 'plug', 'sensor', 'air', 'tick'];
    const events = fc.array(fc.constantFrom(...often, ...often, ...seldom), { maxLength: 50, size: 'max' });
    let [stops, goods] = [0, 0];
    const holds = async (list: string[]) => {
      const [verdicts, shown, faults] = [new Map([[0, 0]]), new Set([0]), [] as string[]];
      let [stopped, released] = [false, false];
      const rig = cell((values) => {
        if (verdicts.get(values[PART]) !== values[VERDICT]) faults.push(`wrong verdict in ${values}`);
        if (stopped && !values[STOP] && !released) faults.push('the stop was dropped');
        // An acknowledgement is used up once the PLC has seen its effect.
        if (stopped && !values[STOP]) released = false;
        stopped = values[STOP] > 0;
        shown.add(values[PART]);
        stops += Number(stopped);
        goods += Number(values[VERDICT] === 1);
      });
      const toEach = (action: object) => rig.alarms().forEach(({ id }) => rig.send({ ...action, alarm: id }));
      for (const event of list) {
        if (event === 'good' || event === 'suspect') {
          const number = rig.endPart(event);
          if (shown.has(number)) faults.push(`the PLC was shown ${number} for an earlier part`);
          verdicts.set(number, CODES[event]);
        }
        released ||= event === 'reset' || (event === 'acknowledge' && rig.alarms().length > 0);
        await {
          answer: rig.answer,
          settle: rig.settle,
          store: rig.store,
          overload: rig.overload,
          kill: rig.restart,
          revise: () => rig.observe({ type: 'part-revised', number: rig.plc.registers[PART], verdict: 'good' }),
          acknowledge: () => toEach({ type: 'acknowledge' }),
          shelve: () => toEach({ type: 'shelve', seconds: 60 }),
          insert: () => rig.send({ type: 'new-insert', operation: 'finish' }),
          reset: () => rig.plc.reset++,
          plug: () => (rig.plc.up = !rig.plc.up),
          sensor: () => (rig.link('down'), rig.link('up'), rig.play(1)),
          air: () => rig.play(1),
          tick: () => vi.advanceTimersByTimeAsync(250),
        }[event]?.();
      }
      rig.plc.up = true;
      await rig.settle();
      const waiting = rig.alarms().some(({ acknowledged }) => !acknowledged);
      expect((await rig.settle())[STOP]).toBe(Number(waiting));
      expect(faults).toEqual([]);
    };
    await fc.assert(fc.asyncProperty(events, holds), { numRuns: 70 });
    expect(Math.min(stops, goods)).toBeGreaterThan(20);
  });

  test('a reset register that is stuck, falls to 0, or changed before the stop releases nothing', async () => {
    const rig = cell();
    await rig.settle();
    rig.plc.reset = 1;
    rig.overload();
    for (const value of [1, 1, 0, 0]) {
      rig.plc.reset = value;
      expect((await rig.settle())[STOP]).toBe(1);
    }
    rig.plc.reset = 1;
    expect((await rig.settle())[STOP]).toBe(0);
    expect(rig.alarms()).toEqual([]);
    expect(rig.log).toEqual(["the PLC's reset register acknowledged the stop for overload"]);
  });

  test('a stop whose alarm was never stored comes back from the PLC, as an alarm to acknowledge', async () => {
    const rig = cell();
    rig.overload();
    await rig.settle();
    rig.restart();
    expect((await rig.settle())[STOP]).toBe(1);
    expect(rig.alarms()).toMatchObject([
      { active: false, acknowledged: false, message: expect.stringContaining('still holds a stop') },
    ]);
    rig.send({ type: 'acknowledge', alarm: rig.alarms()[0].id });
    expect((await rig.settle())[STOP]).toBe(0);
  });

  test('the number after 32767 is 1', async () => {
    const rig = cell();
    for (const [number, written] of [
      [32767, 32767],
      [32768, 1],
    ]) {
      rig.observe({ type: 'part', number, verdict: 'measure' });
      await rig.store();
      expect((await rig.settle()).slice(PART, VERDICT + 1)).toEqual([written, 2]);
    }
  });

  test('an internal fault and a shutdown are not ready', async () => {
    const rig = cell();
    expect((await rig.settle())[READY]).toBe(1);
    rig.fault();
    expect((await rig.settle())[READY]).toBe(0);
    rig.play(0.2);
    expect((await rig.settle())[READY]).toBe(1);
    void rig.stop();
    expect((await rig.settle())[READY]).toBe(0);
  });
});

test('ready needs forces, a trusted zero, and a range that is not used up', () => {
  const air = new Lathe({ airSeconds: 1e9 });
  const rig = bench(1000, KEYS);
  const reason = () => rig.machine.status.signals!.notReady;
  expect(reason()).toBe('no forces are arriving');
  rig.health('up');
  expect(reason()).toBe('the zero is not found yet');
  rig.run(air, 2);
  expect(reason()).toBeNull();
  rig.play(0.1, () => air.next(), true);
  expect(reason()).toBe('saturated');
  rig.health('down');
  expect(reason()).toBe('no forces are arriving');

  const midCut = bench(1000, KEYS);
  const cutting = new Lathe({ airSeconds: 0, cutSeconds: 1e9 });
  for (let i = 0; i < 2000; i++) cutting.next();
  midCut.health('up');
  midCut.run(cutting, 2);
  expect(midCut.machine.status.signals!.notReady).toBe('zero-unconfirmed');
});

test('an overload that is acknowledged while it lasts is not ready', () => {
  const air = new Lathe({ airSeconds: 1e9 });
  const rig = bench(1000, { ...KEYS, alarms: {} });
  rig.health('up');
  rig.play(2.1, (_, i) => (i === 2050 ? [0, 0, 3000] : air.next()));
  rig.report({ type: 'acknowledge', alarm: rig.raised()[0].id });
  expect(rig.machine.status.signals).toMatchObject({ stop: null, notReady: 'overload' });
  rig.run(air, 2);
  expect(rig.machine.status.signals!.notReady).toBeNull();
});

test('an acknowledged overload stops again at the next crossing of the limit, and not while it goes on', () => {
  const air = new Lathe({ airSeconds: 1e9 });
  const rig = bench(1000, { ...KEYS, alarms: {} });
  function stopAfter(seconds: number, fz: number) {
    rig.play(seconds, () => air.next().map((force, axis) => force + [0.3, 0.5, 1, 0][axis] * fz));
    return rig.machine.status.signals!.stop;
  }
  const overloads = () => rig.raised().filter(({ kind }) => kind === 'overload');
  rig.health('up');
  stopAfter(2, 0);
  expect([stopAfter(0.3, 2000), stopAfter(0.3, 500), stopAfter(0.3, 2000)]).toEqual(Array(3).fill('overload'));
  expect(overloads()).toHaveLength(1);
  for (const { id } of rig.raised()) rig.report({ type: 'acknowledge', alarm: id });
  expect([stopAfter(0.5, 2000), stopAfter(0.3, 500), stopAfter(0.01, 2000)]).toEqual([null, null, 'overload']);
  expect(overloads()).toHaveLength(2);
});

test.for([
  [[], undefined, { stop: null, insert: 'fine' }],
  [['tool-wear-soon'], undefined, { stop: null, insert: 'change-soon' }],
  [['tool-wear-soon', 'tool-wear'], undefined, { stop: null, insert: 'worn' }],
  [['tool-breakage'], undefined, { stop: 'tool-breakage', insert: 'worn' }],
  [['overload', 'tool-wear'], ['tool-wear'], { stop: 'tool-wear' }],
] as const)('the alarms %j, with stopOn %j, give %j', ([kinds, stopOn, expected]) => {
  const alarms = kinds.map((kind) => ({ kind, subject: null, active: true, acknowledged: false }));
  expect(bench(1000, { signals: { stopOn } }, { alarms }).machine.status.signals).toMatchObject(expected);
});

test.for([
  [{ signals: { apply: true } }, /needs type and address/],
  [{ signals: { ...SIGNALS, address: 195, resetAddress: 0 } }, /register 200 is also used by signals.address of a/],
  [{ signals: { ...SIGNALS, address: 300, resetAddress: 305 } }, /register 305 is also used by signals.address of b/],
  [{ feedOverride: { type: 'modbus-tcp', host: '127.0.0.1', address: 205 } }, /205 is also used by feedOverride of b/],
  [{ signals: { ...SIGNALS, framing: 'rtu', unit: 0 } }, /broadcast/],
  [polled(199), /register 200 is also used by source of b/],
  [polled(2, { overloadBit: { address: 206, bit: 0 } }), /register 206 is also used by source of b/],
  [polled(2, { unit: 2, overloadBit: { unit: 1, address: 203, bit: 0 } }), /register 203 is also used by source of b/],
  [{ cnc: { ...PLC, items: { rpm: { address: 197, format: 'float64' } } } }, /register 200 is also used by cnc of b/],
] as const)('%j is refused beside another lathe', ([keys, message]) => {
  const machines = [machine(SOURCE, { id: 'a', signals: SIGNALS }), machine(SOURCE, { id: 'b', ...keys })];
  expect(crossCheck({ machines }, () => []).map((problem) => problem.message)).toEqual([
    expect.stringMatching(message),
  ]);
});

test.for([polled(198), polled(200, { registers: 'input' }), polled(200, { unit: 2 }), polled(200, { port: 503 })])(
  '%j leaves the signals their registers',
  (keys) => expect(crossCheck({ machines: [machine(SOURCE, { signals: SIGNALS, ...keys })] }, () => [])).toEqual([]),
);

test('a silence that can hide a crash is warned of, once the signals are written', () => {
  const warnings = (keys: object) =>
    stopWarnings(machineSchema.parse(machine({ ...SOURCE, silenceSeconds: undefined }, keys)));
  expect(warnings(KEYS)).toEqual([expect.stringMatching(/up to 2 s.*source.silenceSeconds to 0.5/)]);
  expect(warnings({ ...KEYS, signals: {} })).toEqual([]);
});

test('a stop that can never come is warned of', () => {
  const warnings = (keys: object) => stopWarnings(machineSchema.parse(machine(SOURCE, keys)));
  expect(warnings({ signals: {} })).toEqual([expect.stringMatching(/overload, since no limits.force/)]);
  expect(warnings(KEYS)).toEqual([]);
});
