import { readFileSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { cli, cliJsonLines, CONDITIONS } from '../support/basics.js';
import { isLink, isType, machine, OPERATION, startDaemon } from '../support/daemon.js';
import { overSerial } from '../support/services.js';
import { field, hasFieldData } from './data.js';

// Measured by Benra, Deuerling, Dissinger and Horlbeck. Edges at half height, means over the middle 80%.
const RECORDINGS = [
  { name: 'f_0_1', start: 4.32, end: 10.36, fz: 63.0, fy: 34.6, fx: 31.5 },
  { name: 'f_0_2', start: 5.1, end: 11.04, fz: 97.7, fy: 30.0, fx: 35.7 },
  { name: 'f_0_56', start: 2.68, end: 8.64, fz: 218.6, fy: 10.4, fx: 68.4 },
  { name: 'f_0_8', start: 3.86, end: 9.8, fz: 268.7, fy: -13.3, fx: 80.7 },
];

function expectCut(cut, start: number, end: number, truth: (typeof RECORDINGS)[number]) {
  expect(Math.abs(start - truth.start)).toBeLessThan(0.3);
  expect(Math.abs(end - truth.end)).toBeLessThan(0.3);
  for (const axis of ['fx', 'fy', 'fz'])
    expect(Math.abs(cut[axis] - truth[axis])).toBeLessThan(Math.max(1.5, 0.02 * Math.abs(truth[axis])));
  expect(cut.alarms).toEqual([]);
  expect(cut.ra === null).toBe(truth.fy < 0);
  expect(cut.flags.includes('negative-feed-force')).toBe(truth.fy < 0);
}

describe.skipIf(!hasFieldData)('real turning', () => {
  test.for(RECORDINGS)('$name is one cut and no alarm, by replay', async (truth) => {
    const messages = await cliJsonLines('replay', field(`recordings/${truth.name}`), ...CONDITIONS);
    expect(messages).toHaveLength(1);
    const [cut] = messages;
    expectCut(cut, cut.startSeconds, cut.endSeconds, truth);
    // A replay has the file's own time, so it is held to the figures in docs/methods/watching.md.
    expect(Math.max(Math.abs(cut.startSeconds - truth.start), Math.abs(cut.endSeconds - truth.end))).toBeLessThan(0.01);
    for (const axis of ['fx', 'fy', 'fz']) expect(Math.abs(cut[axis] - truth[axis])).toBeLessThan(0.2);
  });

  test.for(RECORDINGS)('$name is one cut and no alarm, through a pseudo-terminal', async (truth) => {
    let port;
    const { address } = await overSerial((stream) => ((port = stream), () => {}));
    const channels = { fz: { index: 1 }, fy: { index: 2 }, fx: { index: 3 } };
    const { messages } = await startDaemon({
      machines: [
        machine(
          { type: 'serial', ...address, sampleRate: 1000, silenceSeconds: 60, time: { index: 0 }, channels },
          // The conditions of these cuts are unknown, so no limit of Ra applies.
          { operations: [{ ...OPERATION, limits: {} }] },
        ),
      ],
    });
    await messages.next(isType('status'));
    port.write(readFileSync(field(`recordings/${truth.name}`)));
    await messages.find((message) => message.samples >= 29_990);
    const cuts = messages.all.filter(isType('cut'));
    const origin = Date.parse((await messages.find(isLink('up'))).time);
    expect(cuts).toHaveLength(1);
    expect(messages.all.filter(isType('alarm'))).toEqual([]);
    expectCut(cuts[0], (Date.parse(cuts[0].start) - origin) / 1000, (Date.parse(cuts[0].end) - origin) / 1000, truth);
  });
});

// Measured by Menon, Singh and Amit; model-labelled from their spectra. All begin in the cut, under 170 N of hum.
describe.skipIf(!hasFieldData)('real chatter and hum', () => {
  test.for([
    { name: '5_550', hz: 97.7, cuts: [{ end: 2.5, fx: 79, fy: 35, fz: 89 }] },
    { name: '5_420', hz: 97.1, cuts: [] },
    { name: '4_550', hz: null, cuts: [{ end: 3.8, fx: 13, fy: 12.5, fz: 26 }] },
    { name: '4_750', hz: null, cuts: [{ end: 0.75, fx: 9, fy: 10, fz: 21 }] },
  ])('$name', async ({ name, hz, cuts }) => {
    const file = field(`chatter/${name}.xlsx`);
    const { stdout, stderr } = await cli('replay', file, '--rate', '10000', ...CONDITIONS, '--json');
    const messages = stdout.split('\n').flatMap((line) => (line ? [JSON.parse(line)] : []));
    expect(stderr).toMatch(/mains hum.* is a wiring problem/);
    expect(messages.filter(isType('cut'))).toMatchObject(
      cuts.map(({ end, fz }) => ({ endSeconds: expect.closeTo(end, 0.3), fz: expect.closeTo(fz, -0.5), ra: null })),
    );
    messages.filter(isType('cut')).forEach((cut, i) => {
      for (const axis of ['fx', 'fy']) expect(Math.abs(cut[axis] - cuts[i][axis])).toBeLessThan(hz ? 6 : 2);
    });
    const alarms = messages.filter(isType('alarm'));
    expect(alarms.map(({ kind }) => kind)).toEqual(hz ? ['chatter'] : []);
    for (const { seconds, message } of alarms) {
      expect(seconds).toBeCloseTo(1.1, 1);
      expect(Math.abs(Number(/(\d+) Hz/.exec(message)![1]) - hz!)).toBeLessThan(2);
    }
  });
});

describe.skipIf(!hasFieldData)('files as labs save them', () => {
  test.for([
    ['dynoware-milling.csv', [], 0, /DynoWare, 10000 samples a second[^]*no air to zero on/],
    ['labview-hum-only.xlsx', [], 2, /time column does not rise evenly.*--rate/],
    ['labview-hum-only.xlsx', ['--rate', '10000'], 0, /fx = column 1, fy = column 3, fz = column 5[^]*no cut found/],
    ['labview-hum-only.xlsx', ['--rate', '1000'], 0, /no cut found/],
    ['labview-multi_time_column.lvm', [], 2, /holds 2 channels, and three forces are needed/],
    ['labview-short.lvm', [], 2, /holds 2 channels/],
    ['labview-no_decimal_separator.lvm', [], 2, /holds no forces: its channels are in g/],
    [
      'labview-no_decimal_separator.lvm',
      ['--axes', 'fx=ax,fy=ay,fz=az', '--scale', '1'],
      0,
      /LabVIEW, 4000 samples a second[^]*too short/,
    ],
    ['labview-with_comments.lvm', [], 2, /holds no forces.*Pressão/],
    ['labview-with_empty_fields.lvm', [], 2, /no column is known as fx, fy, fz/],
    ['labview-with_empty_fields.lvm', ['--axes', 'fx=1,fy=2,fz=7'], 0, /LabVIEW, 1000 samples a second[^]*too short/],
    ['yokogawa-dlm4000.csv', [], 2, /holds 2 channels.*"CH1", 2 "CH3"/],
  ] as const)('%s %j', async ([name, flags, code, says]) => {
    const result = await cli('replay', field(`formats/${name}`), ...flags, '--json');
    expect(result).toEqual({ code, stdout: '', stderr: expect.stringMatching(says) });
    expect(result.stderr).not.toMatch(/could not be read/);
  });
});
