import { chmodSync, readFileSync, statSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { ColumnWatch, reportsOf } from '../../src/cli/probe/columns.js';
import { writeBlock } from '../../src/cli/probe/write-block.js';
import { seededRandom } from '../../src/common/random.js';
import { loadConfig } from '../../src/config/load.js';
import { scratchFile } from '../support/basics.js';

describe('the rest is found wherever it lies', () => {
  test.for([
    ['a cut first, in raw counts', 'CCCCCCaa', 8000, 0.02],
    ['a cut at both ends', 'CCCaaCCC', 8000, 0.02],
    ['air first', 'aaCCCCCC', 8000, 0.02],
    ['a steady push first', 'CCCCCaaa', 4, 0],
    ['a steady push later, in raw counts', 'aaCCCCaa', 8000, 0],
  ] as const)('%s', ([, seconds, offset, shaking]) => {
    const [random, forces] = [seededRandom(2), [60, -110, 240]];
    const columns = forces.map((_, i) => new ColumnWatch(String(i)));
    for (let ms = 0; ms < 1000 * seconds.length; ms += 12.5) {
      const share = seconds[Math.floor(ms / 1000)] === 'C' ? 1 + shaking * random.normal() : 0;
      columns.forEach((column, i) => column.add(offset + share * forces[i] + 0.5 * random.normal(), ms));
    }
    expect(reportsOf(columns)).toMatchObject(
      forces.map((force) => ({
        offset: expect.closeTo(offset, 0),
        noise: expect.closeTo(0.5, 0.5),
        moved: expect.closeTo(force, -1),
      })),
    );
  });
});

describe('--write', () => {
  const STARTER = readFileSync('config/starter.yaml', 'utf8');
  const channels = { fx: { index: 1, scale: 1 }, fy: { index: 2, scale: 1 }, fz: { index: 0, scale: 1, sign: -1 } };
  const source = { type: 'serial', path: '/dev/ttyACM0', protocol: 'text', sampleRate: 80, poll: 'R\r\n', channels };
  const written = async (text: string, block: object, sawCut = true, id?: string) => {
    const file = scratchFile('c.yaml', text);
    await writeBlock(file, id, block, sawCut);
    return { file, text: readFileSync(file, 'utf8'), machines: loadConfig(file, () => []).machines };
  };

  test.for(['\n', '\r\n'])('changes the source alone, and keeps a copy, with line ends %j', async (end) => {
    const before = STARTER.replaceAll('\n', end);
    const { file, text, machines } = await written(before, { source });
    expect(machines[0].source).toMatchObject(source);
    const rest = (all: string) => all.replace(/^ {4}source:\r?\n( {6}.*\r?\n)+/m, '');
    expect([rest(text), readFileSync(`${file}.bak`, 'utf8')]).toEqual([rest(before), before]);
  });

  test('adds a control where there is none, and keeps the file private', async () => {
    const file = scratchFile('c.yaml', STARTER);
    chmodSync(file, 0o600);
    await writeBlock(file, undefined, { cnc: { type: 'shdr', host: 'h', items: { rpm: 'S2rpm' } } }, false);
    expect(loadConfig(file, () => []).machines[0].cnc).toMatchObject({ items: { rpm: 'S2rpm' } });
    expect([statSync(file).mode & 0o777, statSync(`${file}.bak`).mode & 0o777]).toEqual([0o600, 0o600]);
  });

  const OPERATIONS = 'operations: [{ id: o, model: geometric, speed: 1, feed: 1, depth: 1, noseRadius: 1 }]';
  const CALIBRATED = `version: 1
machines:
  - { id: a, source: { type: tcp, host: h, port: 1, sampleRate: 5 }, ${OPERATIONS} }
  - { id: b, name: \${HOME}, ${OPERATIONS}, source: { type: serial, path: p, sampleRate: 5, silenceSeconds: 9,
      channels: { fx: { index: 0, scale: -200 }, fy: { index: 1, scale: 50 }, fz: { index: 2, range: [-5, 5] } } } }
`;

  test('a calibration stays with its column, and other keys stay too', async () => {
    const { machines, text } = await written(CALIBRATED, { source }, true, 'b');
    expect(machines[1].source).toMatchObject({
      silenceSeconds: 9,
      channels: {
        fx: { index: 1, scale: 50 },
        fy: { index: 2, range: [-5, 5] },
        fz: { index: 0, scale: -200, sign: 1 },
      },
    });
    expect(text).toContain('name: ${HOME}');
  });

  test('without a cut, calibrated channels are not rearranged', async () => {
    const { machines } = await written(CALIBRATED, { source }, false, 'b');
    expect(machines[1].source).toMatchObject({ sampleRate: 80, channels: { fx: { index: 0, scale: -200 } } });
  });

  test.for([
    [CALIBRATED, /several machines: name one with --machine/],
    ['machines: [', /no machine to write to/],
    [STARTER.replace('    source:', '    source: &shared'), /anchor/],
  ] as const)('refuses what it cannot change safely: %#', async ([text, cause]) => {
    await expect(written(text, { source })).rejects.toThrow(cause);
  });
});
