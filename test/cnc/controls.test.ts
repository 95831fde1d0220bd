import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { modbusTcpDevice } from '../../simulators/modbus-devices.js';
import { adapterReader, followControl, readDocuments } from '../support/control.js';
import { overTcp, startReceiver } from '../support/services.js';

const T = '2026-01-05T10:00:00.5Z';
let sequence = 0;
const item = (tag: string, id: string, value: unknown, subType = '', at: number | bigint = ++sequence) =>
  `<${tag} dataItemId="${id}" sequence="${at}"${subType && ` subType="${subType}"`}>${value}</${tag}>`;
const device = (name: string, ...items: string[]) =>
  `<DeviceStream name="${name}"><ComponentStream component="Path" componentId="p"><Samples>${items.join('')}</Samples></ComponentStream></DeviceStream>`;
const streams = (devices: string, header = 'instanceId="1" nextSequence="10"') =>
  `<?xml version="1.0"?><MTConnectStreams xmlns="urn:mtconnect.org:MTConnectStreams:2.0"><Header ${header}/><Streams>${devices}</Streams></MTConnectStreams>`;
const valuesOf = (...items: string[]) => readDocuments([streams(device('L', ...items))]).values;

describe('traps in what real lathes report', () => {
  test('the first spindle stands still while the second cuts', () => {
    expect(
      valuesOf(
        item('RotaryVelocity', 'a', 0, 'ACTUAL'),
        item('RotaryVelocity', 'b', 600, 'ACTUAL'),
        item('PathFeedrate', 'f', 2, 'ACTUAL'),
      ),
    ).toMatchObject({ rpm: 600, feed: 0.2 });
  });

  test('two spindles that both turn are not guessed between, but can be mapped by hand', () => {
    const xml = [streams(device('L', item('RotaryVelocity', 'a', 900), item('RotaryVelocity', 'b', 600)))];
    expect(readDocuments(xml).lost).toMatch(/a and b could each be rpm: name one in cnc.items/);
    expect(readDocuments(xml, undefined, { rpm: 'b' }).values.rpm).toBe(600);
    expect(readDocuments(xml, undefined, { rpm: 'c' }).lost).toMatch(/no item "c"/);
  });

  test('the tool number may be typed as an asset id, which loses to a real tool number', () => {
    expect(valuesOf(item('ToolAssetId', 't', 7)).tool).toBe('7');
    expect(
      valuesOf(item('ToolAssetId', 't', 'x.7'), item('ToolNumber', 'n', 7), item('ToolNumber', 's', 'A', 'x:SUFFIX'))
        .tool,
    ).toBe('7');
  });

  test.for([
    ['PathFeedrateOverride', 'PROGRAMMED'],
    ['PathFeedrateOverride', 'ACTUAL'],
    ['PathFeedrateOverride', ''],
    ['PathFeedrate', 'OVERRIDE'],
  ])('the feed override may be a %s of subtype "%s"', ([tag, subType]) => {
    expect(valuesOf(item('PathFeedrateOverride', 'r', 25, 'RAPID'), item(tag, 'o', 120, subType)).feedOverride).toBe(
      120,
    );
  });

  test('a programmed spindle speed may be in m/min, and a cutting speed is in mm/s', () => {
    expect(
      valuesOf(
        item('RotaryVelocity', 'c', 300, 'PROGRAMMED'),
        item('RotaryVelocity', 'a', 675, 'ACTUAL'),
        item('CuttingSpeed', 'v', 5000),
      ),
    ).toMatchObject({ rpm: 675, speed: 300 });
  });

  test('X is a diameter only when mapped so, and may be negative', () => {
    const xml = [streams(device('L', item('RotaryVelocity', 'a', 675), item('Position', 'x', -141.25)))];
    expect(
      [{}, { diameter: 'x' }, { radius: 'x' }].map((items) => readDocuments(xml, undefined, items).values.diameter),
    ).toEqual([undefined, 141.25, 282.5]);
  });

  test('an agent has converted native units already; an adapter has not', () => {
    const probe =
      '<MTConnectDevices><Devices><Device name="L"><DataItems><DataItem id="f" type="PATH_FEEDRATE" units="MILLIMETER/SECOND" nativeUnits="MILLIMETER/MINUTE"/></DataItems></Device></Devices></MTConnectDevices>';
    expect(
      readDocuments([probe, streams(device('L', item('RotaryVelocity', 'a', 600), item('PathFeedrate', 'f', 3)))])
        .values.feed,
    ).toBeCloseTo(0.3);
    expect(adapterReader({ feedRateUnit: 'mm/min' })(`${T}|S1speed|600|p1Fact|180\n`).values.feed).toBeCloseTo(0.3);
    expect(adapterReader()(`${T}|S1speed|600|p1Fact|180\n`).values.feed).toBeUndefined();
  });

  test('observations are put in order by 64-bit sequence, and the device called Agent is no lathe', () => {
    const late = 2n ** 63n;
    const xml = streams(
      device('Agent', item('Availability', 'av', 'AVAILABLE')) +
        device('L', item('RotaryVelocity', 'a', 2, '', late + 1n), item('RotaryVelocity', 'a', 1, '', late)),
    );
    expect(readDocuments([xml]).values.rpm).toBe(2);
    expect(() => readDocuments([streams(device('A', item('Execution', 'e', 'READY')) + device('B'))])).toThrow(
      /several devices \(A, B\)/,
    );
  });

  test('UNAVAILABLE is unknown, never zero or the last value', () => {
    const read = adapterReader({ feedRateUnit: 'mm/s' });
    expect(read(`${T}|Srpm|600|Fact|2|program|UNAVAILABLE\n`)).toMatchObject({ lost: null, values: { feed: 0.2 } });
    expect(read(`${T}|Fact|Unavailable\n`)).toEqual({
      type: 'cnc',
      lost: 'Fact is UNAVAILABLE',
      unavailable: true,
      values: {},
    });
  });
});

describe('SHDR', () => {
  const LINES = `|Srpm|600\r\n${T}@1.5|L:Fovr|110|PartCountAct|4:DAY\n${T}|system|FAULT|Srpm|1||Fovr\n${T}|@ASSET@|a|CuttingTool|--multiline--AB\n${T}|Srpm|1\n--multiline--AB\n* shdrVersion: 2\nprogram|"O1\\|2"\n${T}|Tool_number|\n`;
  const VALUES = { rpm: 600, feedOverride: 110, part: '4', program: 'O1|2', tool: '' };

  test('prefixes, resets, conditions, assets, commands, quotes and empty values', () => {
    expect(adapterReader()(LINES).values).toEqual(VALUES);
  });

  test('noise and any chunking neither break it nor put it out of step', () => {
    fc.assert(
      fc.property(fc.uint8Array({ maxLength: 500 }), fc.integer({ min: 1, max: 50 }), (noise, size) => {
        const [read, bytes] = [adapterReader(), Buffer.concat([noise, Buffer.from(`\n${LINES}`)])];
        for (let at = 0; at < bytes.length; at += size) read(bytes.subarray(at, at + size));
        expect(read('').values).toEqual(VALUES);
      }),
    );
  });

  test('an adapter that stops answering its heartbeat is lost', async () => {
    const { address } = await overTcp((stream) => (stream.write(`* PONG 100\n${T}|Srpm|600\n`), () => {}));
    const reports = followControl({ type: 'shdr', ...address });
    await reports.find(({ values }) => values.rpm === 600);
    expect((await reports.find(({ lost }) => lost)).lost).toMatch(/heartbeat/);
  });
});

test('an agent is followed through a restart, OUT_OF_RANGE and an outage', async () => {
  const agent = { instance: 1, current: 500, sample: 500, overrun: false };
  const receiver = await startReceiver((response, { url }) => {
    if (url.includes('/sample') && agent.overrun) {
      agent.overrun = false;
      return response
        .writeHead(400)
        .end('<MTConnectError><Header/><Errors><OutOfRange errorCode="OUT_OF_RANGE"/></Errors></MTConnectError>');
    }
    if (url.endsWith('/probe'))
      return response.end('<MTConnectDevices><Devices><Device name="My Lathe"/></Devices></MTConnectDevices>');
    const changed = url.endsWith('/current') ? [agent.current] : agent.sample ? [agent.sample] : [];
    response.end(
      streams(
        device('My Lathe', ...changed.map((rpm) => item('RotaryVelocity', 'a', rpm))),
        `instanceId="${agent.instance}" nextSequence="18446744073709551610"`,
      ),
    );
  });
  const reports = followControl({ type: 'mtconnect', url: receiver.url, device: 'My Lathe' });
  for (const [change, rpm] of [
    [{}, 500],
    [{ sample: 510 }, 510],
    [{ instance: 2, sample: 0, current: 520 }, 520],
    [{ overrun: true, current: 530 }, 530],
  ] as const) {
    Object.assign(agent, change);
    await reports.find(({ values }) => values.rpm === rpm);
  }
  expect(reports.all.filter(({ lost }) => lost)).toEqual([]);
  expect(receiver.requests.all.slice(0, 3).map(({ url }) => url)).toEqual([
    '/My%20Lathe/probe',
    '/My%20Lathe/current',
    '/My%20Lathe/sample?from=18446744073709551610&count=200',
  ]);
  receiver.stop();
  await reports.find(({ lost }) => lost);
  await receiver.restart();
  await reports.next(({ values }) => values.rpm === 530);
});

test("a PLC's registers", async () => {
  const registers = Buffer.from(Uint16Array.of(800, 120, 130, 3, 1, 2505).buffer).swap16();
  const { address } = await overTcp(modbusTcpDevice([{ id: 1, registers }]));
  const items = {
    rpm: { address: 0 },
    feedRate: { address: 1 },
    feedOverride: { address: 2 },
    tool: { address: 3 },
    execution: { address: 4 },
    cuttingSpeed: { address: 5, scale: 0.1 },
  };
  const { values } = await followControl({ type: 'modbus-tcp', ...address, feedRateUnit: 'mm/min', items }).find(
    ({ lost }) => !lost,
  );
  expect(values).toEqual({
    rpm: 800,
    feed: expect.closeTo(0.15, 9),
    feedOverride: 130,
    tool: '3',
    execution: 'ACTIVE',
    speed: expect.closeTo(250.5, 9),
  });
});
