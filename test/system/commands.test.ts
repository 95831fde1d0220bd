import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { parse } from 'yaml';
import { latheUnit, modbusTcpDevice } from '../../simulators/modbus-devices.js';
import { shdrAdapter } from '../../simulators/shdr-adapter.js';
import { textDevice } from '../../simulators/stream-devices.js';
import { BUILT_INS } from '../../src/models/catalogue.js';
import {
  CLI,
  cli,
  cliJson,
  cliJsonLines,
  CONDITIONS,
  end,
  eventually,
  launch,
  scratch,
  scratchFile,
  table,
} from '../support/basics.js';
import { isType, liveLathe, machine, OPERATION, startDaemon } from '../support/daemon.js';
import { playCuts } from '../support/pipeline.js';
import { overTcp } from '../support/services.js';

test('plan the cuts, fit the table, run the model', async () => {
  const folder = scratch();
  const [sheet, model, report] = ['<b>sheet.csv', 'shop.json', 'report.html'].map((name) => join(folder, name));
  await cli(
    'design',
    'box-behnken',
    '--speed',
    '150,350',
    '--feed',
    '0.1,0.2',
    '--depth',
    '0.5,1',
    '--nose-radius',
    '0.8',
    '--seed',
    '1',
    '--out',
    sheet,
  );
  const fill = (_, run, speed, feed, rest) =>
    `${run},${speed},${feed},${rest},,,,${(30 * speed ** -0.2 * feed ** 1.1 * (run % 2 ? 1.01 : 0.99)).toFixed(3)},`;
  writeFileSync(sheet, readFileSync(sheet, 'utf8').replace(/^(\d+),([\d.]+),([\d.]+),(.*?),,,,,$/gm, fill));
  const fitted = await cliJson('fit', sheet, '--form', 'auto', '--out', model, '--report', report);
  expect(fitted).toMatchObject({
    n: 15,
    form: 'power',
    rz: null,
    ra: {
      coefficients: { 'ln(feed)': expect.closeTo(1.1, 1) },
      heldOut: { n: 15 },
      yardsticks: { geometry: { n: 15 } },
    },
  });
  const predicted = await cliJson('predict', '--model', model, '--speed', '200', '--feed', '0,15', '--depth', '0.7');
  expect(predicted).toMatchObject({
    ra: { value: expect.closeTo(30 * 200 ** -0.2 * 0.15 ** 1.1, 1) },
    rz: null,
    flags: [],
  });
  expect(
    playCuts(1, {}, { operations: [{ ...OPERATION, model, speed: 200, feed: 0.15, depth: 0.7, noseRadius: 0.8 }] }).of(
      'cut',
    )[0].ra,
  ).toEqual(predicted.ra);
  expect((await cliJson('evaluate', sheet, '--model', model)).ra).toMatchObject({
    n: 15,
    meanErrorPercent: expect.closeTo(fitted.ra.meanErrorPercent, 9),
  });
  const html = readFileSync(report, 'utf8');
  expect(html).toMatch(/Measured against predicted[^]*Residuals[^]*Main effects[^]*by feed and speed[^]*lack of fit/);
  expect(html).not.toMatch(/<b>|<script|src=|href=|NaN/);
  expect((await cli('design', 'l9', '--speed', '1,2', '--feed', '1,2', '--out', sheet)).stderr).toMatch(
    /may hold measurements/,
  );
});

test('fit says which column is what, lists what it skipped, and shows what the forces add', async () => {
  const { stdout, stderr } = await cli('fit', table('s45c-kc9110'), '--form', 'power');
  expect(stderr).toMatch(
    /speed = "speed"[^]*skipped lines 55, 60, 61: it has no Ra[^]*57 cuts[^]*nose_radius never varies/,
  );
  expect(stdout).toMatch(
    /this model, conditions held out +13\.4%[^]*without forces[^]*plain geometry, no calibration +14\.8%/,
  );
});

test.for(BUILT_INS.map(({ name }) => name).filter((name) => name !== 'end-mill'))('%s gives an Ra live', (model) => {
  expect(
    playCuts(1, { sampleRate: 100 }, { operations: [{ ...OPERATION, model, rake: 11 }] }).of('cut')[0].ra.value,
  ).toBeGreaterThan(0.3);
});

test('models lists each with its range, held-out error and credit', async () => {
  const models = await cliJson('models');
  expect(models.find(({ name }) => name === 's45c-5')).toMatchObject({
    ranges: { feed: [0.15, 0.18] },
    heldOut: { meanErrorPercent: expect.closeTo(23.7, 1) },
    credit: expect.stringMatching(/Tangjitsitcharoen/),
  });
  expect(models).toHaveLength(BUILT_INS.length);
});

test.for([
  [['predict', ...CONDITIONS], /s45c-5 needs --ratio/],
  [['predict', ...CONDITIONS, '--ratio', 'half'], /--ratio.*Expected a number/],
  [['replay', 'no-such-file', ...CONDITIONS], /no-such-file: no such file/],
  [['replay', table('p20-cvd'), '--model', 's45c-6', '--speed', '1'], /needs --feed, --nose-radius, --depth, --rake/],
  [['fit', table('ck45-control'), '--form', 'cubic'], /Allowed choices/],
  [
    ['fit', table('316lvm'), '--form', 'quadratic'],
    /316lvm.csv: too few rows: the quadratic form needs at least 17 cuts here, and there are 16/,
  ],
  [['fit', table('p20-cvd'), '--out', table('p20-cvd')], /is the input/],
  [['fit', table('p20-cvd'), '--nose-radius', '0.4'], /both a column.*and given as a constant/],
  [['evaluate', table('p20-cvd'), '--model', 's45c-5'], /needs Fy and Fz/],
  [['recommend', '--model', 'geometric'], /no calibrated range/],
  [['export', '--data-dir', 'nowhere'], /does not exist/],
  [['probe', './no-such-port'], /does not exist: is the device plugged in/],
  [['run'], /--config/],
] as const)('bad input exits with 2 and its cause: %j', async ([args, cause]) => {
  const { code, stdout, stderr } = await cli(...args);
  expect({ code, stdout, stderr }).toEqual({ code: 2, stdout: '', stderr: expect.stringMatching(cause) });
  expect(stderr).not.toMatch(/\n\s+at /);
});

describe('replay', () => {
  test('prints cuts and alarms, estimates on request, and writes a report', async () => {
    const [file, report] = ['wear.csv', 'report.html'].map((name) => join(scratch(), name));
    await cli('simulate', '--scenario', 'wear', '--seconds', '50', '--out', file);
    const messages = await cliJsonLines('replay', file, ...CONDITIONS, '--report', report);
    expect(messages.filter(isType('cut')).map(({ startSeconds, endSeconds }) => [startSeconds, endSeconds])).toEqual(
      [0, 1, 2, 3, 4, 5].map((i) => [expect.closeTo(8 * i + 2.075, 1), expect.closeTo(8 * i + 7.925, 1)]),
    );
    expect(
      messages
        .filter(isType('alarm'))
        .map(({ kind }) => kind)
        .sort(),
    ).toEqual(['ra-out-of-interval', 'tool-wear']);
    expect(
      (await cliJsonLines('replay', file, ...CONDITIONS, '--estimates')).filter(isType('estimate')).length,
    ).toBeGreaterThan(300);
    expect(readFileSync(report, 'utf8')).toMatch(/Forces, zeroed[^]*Cuts: 6[^]*tool-wear/);
  });

  test.for([
    [0, /never leaves its zero/],
    [300, /no air to zero on/],
  ] as const)('a recording that stays at %d N says what it lacks', async ([level, says]) => {
    const file = scratchFile(
      'flat.csv',
      Array.from({ length: 3000 }, (_, i) => `${level / 2},${level / 2},${level + Math.sin(i)}\n`).join(''),
    );
    expect(await cli('replay', file, '--rate', '1000', ...CONDITIONS)).toMatchObject({
      code: 0,
      stdout: '',
      stderr: expect.stringMatching(says),
    });
  });
});

describe('probe', () => {
  test('finds the rate, the offsets, the main channel and its sign, and its block works', async () => {
    const { lathe, live } = liveLathe({ sampleRate: 500, airSeconds: 1e6 });
    const lines = textDevice(
      live,
      ([fx, fy, fz]) => `${Math.round(lathe.seconds * 500)};${(-fz).toFixed(2)};${fx.toFixed(2)};${fy.toFixed(2)}\n`,
    );
    const { address } = await overTcp(
      (stream) => (Object.assign(lathe.settings, { airSeconds: lathe.seconds + 1.6, cutSeconds: 1e6 }), lines(stream)),
    );
    const { stdout } = await cli('probe', `tcp://127.0.0.1:${address.port}`, '--seconds', '4');
    expect(stdout).toMatch(/index 0 .* counts up[^]*index 1 +\S+ +-[34]\.?\d* +0\.\d+ +down by 24\d[^]*0 bad frames/);
    const { source } = parse(stdout.slice(stdout.indexOf('# Paste')));
    expect(source).toMatchObject({
      sampleRate: expect.closeTo(500, -2),
      channels: { fx: { index: 2 }, fy: { index: 3 }, fz: { index: 1, sign: -1 } },
    });
    const { messages } = await startDaemon({ machines: [machine(source)] });
    expect((await messages.find(isType('estimate'))).ratio).toBeCloseTo(0.53, 1);
  });

  test('shows Modbus registers in each format and order, and picks the likeliest', async () => {
    const { live } = liveLathe({ airSeconds: 1e6 });
    const unit = latheUnit(() => live.latest);
    const { address } = await overTcp(
      modbusTcpDevice([{ ...unit, refresh: () => (unit.refresh!(), unit.registers.swap32().swap16()) }]),
    );
    const found = await cliJson('probe', `modbus-tcp://127.0.0.1:${address.port}`, '--seconds', '1');
    expect(found.readings).toHaveLength(16);
    expect(found.config.source).toMatchObject({ format: 'float32', order: 'CDAB', channels: { fz: { address: 4 } } });
  });

  test("lists a control's candidate items", async () => {
    const { address } = await overTcp(shdrAdapter(liveLathe().lathe));
    const { candidates, config } = await cliJson('probe', `shdr://127.0.0.1:${address.port}`, '--seconds', '1');
    expect(candidates.filter(({ role }) => role === 'rpm').map(({ item }) => item)).toEqual(['Srpm', 'S2rpm']);
    expect(config.cnc.items).toMatchObject({ rpm: 'S2rpm', tool: 'Tool_number' });
  });
});

test('simulate plays a device and its control, and prints the block that reads them', async () => {
  const { child, output } = launch(process.execPath, [
    CLI,
    'simulate',
    '--device',
    'gsv',
    '--port',
    '0',
    '--cnc-port',
    '0',
  ]);
  await eventually(() => expect(output.stdout).toContain('feedRateUnit'));
  const { messages } = await startDaemon({ machines: [{ ...machine({}), ...parse(output.stdout) }] });
  expect(await messages.find(({ ra }) => ra)).toMatchObject({ conditions: { feed: expect.closeTo(0.18, 3) } });
  expect(await end(child, 'SIGTERM')).toBe(0);
});

test('the demo prints its address and a line per cut or part, begins with a taught lathe, shows a tool going bad, and stops cleanly', async () => {
  const { child, output } = launch(process.execPath, [CLI, 'demo', '--port', '0', '--speed', '4']);
  await eventually(() => expect(output.stdout).toContain('Dashboard'));
  const shownAt = Date.now();
  for (const line of [
    /lathe-2 {2}PART 9 GOOD/,
    /lathe-1 {2}Fx .* Fy\/Fz 0\.5\d+ {2}Ra 2\.\d+ \(1\.\d+ to 3\.\d+\) um/,
    /lathe-3 {2}measured Ra .*simulated/,
    /lathe-3 {2}PART \d+ GOOD/,
    /lathe-2 {2}PART 12 /,
    /lathe-2 {2}PART 14 MEASURE/,
    /lathe-2 {2}ALARM tool-wear-soon raised/,
    /lathe-2 {2}ALARM tool-wear raised/,
  ])
    await eventually(() => expect(output.stdout).toMatch(line));
  const get = async (path: string) => (await fetch(`${/Dashboard: (\S+)/.exec(output.stdout)![1]}/api/${path}`)).json();
  const [taught] = await get('parts?machine=lathe-2&number=8');
  expect(taught.verdict).toBe('good');
  expect(Date.parse(taught.end)).toBeLessThan(shownAt);
  const machines = await get('machines');
  expect(machines.map(({ simulated }) => simulated)).toEqual([true, true, true, true]);
  expect([await end(child, 'SIGINT'), output.stderr]).toEqual([0, '']);
});

test('control-experiment writes a table and plots', async () => {
  const report = join(scratch(), 'control.html');
  expect(await cliJson('control-experiment', '--report', report)).toHaveLength(24);
  expect(readFileSync(report, 'utf8').match(/<svg/g)).toHaveLength(16);
});
