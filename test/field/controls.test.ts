import { readFileSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { adapterReader, readDocuments } from '../support/control.js';
import { field, hasFieldData } from './data.js';

const text = (name: string) => readFileSync(field(`mtconnect/${name}`), 'utf8');

function reportsOf(name: string, settings: object) {
  const read = adapterReader(settings);
  return text(name)
    .split('\n')
    .map((line) => read(`${line}\n`));
}

describe.skipIf(!hasFieldData)('real lathes', () => {
  test.for([{}, { rpm: 'S2rpm', feedRate: 'Fact', feedOverride: 'Fovr', tool: 'Tool_number' }])(
    "NIST's Mazak QuickTurn, with items %j",
    (items) => {
      const reports = reportsOf('nist-mazak-quickturn-20161221.shdr.txt', { feedRateUnit: 'mm/s', items });
      expect(reports[1707]).toMatchObject({
        lost: null,
        values: { rpm: 990, feed: expect.closeTo(0.16, 3), tool: '1', execution: 'ACTIVE', program: '120' },
      });
      expect(reports[60].lost).toMatch(/UNAVAILABLE/);
      expect(reports.filter(({ lost }) => lost).length / reports.length).toBeLessThan(0.1);
    },
  );

  test('an Okuma Multus at constant surface speed', () => {
    const reports = reportsOf('okuma-multus-u3000.shdr.txt', { feedRateUnit: 'mm/min', items: { diameter: 'X1actw' } });
    const turning = reports.filter(
      ({ values }) =>
        values.rpm === 675 && Math.abs(values.diameter! - 141.25) < 0.01 && values.feed! < 1 && values.feed! > 0.25,
    );
    expect(turning).not.toEqual([]);
    expect(reports.filter(({ lost }) => lost)).toEqual([]);
    for (const { values } of turning)
      expect(values).toMatchObject({
        feed: expect.closeTo(0.3, 1),
        speed: expect.closeTo(299.5, -0.5),
        tool: expect.stringMatching(/^\d+$/),
      });
    expect(reports.some(({ values }) => values.feed! > 50)).toBe(true);
    expect(reports.some(({ values }) => values.tool === '')).toBe(true);
  });

  test("the public demo agent's replies", () => {
    const documents = ['probe', 'sample'].map((name) => text(`demo-agent-2.7.${name}.xml`));
    const last = (id: string) =>
      Number([...documents[1].matchAll(new RegExp(`dataItemId="${id}"[^>]*>([^<]*)`, 'g'))].at(-1)![1]);
    expect(readDocuments(documents, 'OKUMA')).toMatchObject({
      lost: null,
      values: { rpm: last('LS2speed'), feed: (60 * last('Lp1Fact')) / last('LS2speed') },
    });
    expect(() => readDocuments(documents)).toThrow(/several devices \(OKUMA, Mazak\)/);
  });

  test('a Mazak with several spindles and paths', () => {
    expect(readDocuments([text('mazak-1.5.current.xml')])).toMatchObject({
      lost: null,
      values: { rpm: 0, tool: '4', feedOverride: 100, execution: 'READY', program: '480' },
    });
  });

  test("NIST's device model names the Mazak's items", () => {
    const current =
      '<MTConnectStreams><Streams><DeviceStream name="Mazak03"><X dataItemId="Mazak03-S2_2" sequence="1">450</X><X dataItemId="Mazak03-path_7" sequence="2">2.286</X><X dataItemId="Mazak03-path_25" sequence="3">1</X></DeviceStream></Streams></MTConnectStreams>';
    expect(readDocuments([text('nist-testbed.Devices.xml'), current], 'Mazak03').values).toMatchObject({
      rpm: 450,
      feed: expect.closeTo(0.305, 3),
      tool: '1',
    });
  });
});
