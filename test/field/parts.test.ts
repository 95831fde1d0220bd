import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { gunzipSync } from 'node:zlib';
import { expect, test } from 'vitest';
import { cliJsonLines, scratch } from '../support/basics.js';
import { machine, writeConfig } from '../support/daemon.js';
import { field, hasFieldData } from './data.js';

const FOLDER = field('../parts');
const FAULTS = { 11: 'force-out-of-envelope', 12: 'tool-breakage', 13: 'cut-missing', 16: 'tool-wear' };
const cases = ['shaft', 'flange'].flatMap((job) => [true, false].map((withLog) => ({ job, withLog })));

test.skipIf(!hasFieldData || !existsSync(FOLDER)).for(cases)(
  'the $job, with its CNC log: $withLog',
  async ({ job, withLog }) => {
    const truth = JSON.parse(readFileSync(join(FOLDER, `${job}.truth.json`), 'utf8'));
    const operations = truth[0].surfaces.map(({ name, pass, fromSeconds, toSeconds, speed, feed, depth, facing }) => ({
      id: name,
      at: { pass, from: fromSeconds, to: toSeconds },
      direction: facing ? 'facing' : 'turning',
      ...{ model: 's45c-5', speed, feed, depth, noseRadius: 0.4 },
    }));
    const folder = scratch();
    const recording = join(folder, 'forces.csv');
    writeFileSync(recording, gunzipSync(readFileSync(join(FOLDER, `${job}.csv.gz`))));
    const source = { type: 'tcp', host: '127.0.0.1', port: 1, sampleRate: 1000 };
    const cnc = { type: 'shdr', host: '127.0.0.1', feedRateUnit: 'mm/s' };
    const config = writeConfig(folder, { machines: [machine(source, { cnc, parts: {}, operations })] });
    const log = withLog ? ['--cnc-log', join(FOLDER, `${job}.shdr.txt`)] : [];
    const messages = await cliJsonLines('replay', recording, '--config', config, ...log);

    const numberAt = (seconds: number) => truth.findLast(({ startSeconds }) => startSeconds <= seconds).part;
    const parts = messages.filter(({ type }) => type === 'part');
    expect(parts.map(({ startSeconds }) => numberAt(startSeconds))).toEqual(truth.map(({ part }) => part));
    for (const { part, surfaces, chippedAtSeconds } of truth) {
      const alarms = messages.filter(({ change, seconds }) => change === 'raised' && numberAt(seconds) === part);
      const allowed = part === 7 ? 'ra-out-of-interval' : part === 9 && !withLog ? 'cut-missing' : null;
      expect(
        alarms.map(({ kind }) => kind).filter((kind) => kind !== allowed),
        `part ${part}`,
      ).toEqual(FAULTS[part] ? [FAULTS[part]] : []);
      const verdicts =
        part <= 5 ? /teaching/ : part === 9 || part === 13 ? /incomplete/ : FAULTS[part] ? /suspect/ : /good|measure/;
      expect(parts[part - 1].verdict, `part ${part}`).toMatch(verdicts);
      if (chippedAtSeconds) expect(alarms[0].seconds - chippedAtSeconds).toBeLessThan(0.03);
      // The truth of the chipped part is that of a whole edge.
      else
        surfaces.forEach(({ ratio }, i) =>
          expect(Math.abs(parts[part - 1].surfaces[i].ratio / ratio - 1)).toBeLessThan(0.01),
        );
    }
  },
);
