// How long `lathewatch report` takes for a large lot. `BENCH_KEEP=folder` keeps the reports, to look at.
import { statSync } from 'node:fs';
import { join } from 'node:path';
import { seededRandom } from '../../dist/src/common/random.js';
import { openDatabase, transaction } from '../../dist/src/results/store/database.js';
import { saveMessages } from '../../dist/src/results/store/history.js';
import { madePart, madeReading, madeSurface, numbered } from '../support/made-parts.js';
import { measureCommand, scratch } from './harness.js';

/** Four passes of 40 points, since a stored trace has 160. */
function traceOf(random) {
  const course = () => Array.from({ length: 40 }, () => Math.round(9000 * random.uniform()) / 10);
  const forces = () => ({ fx: course(), fy: course(), fz: course() });
  return { passes: [1, 2, 3, 4].map(() => ({ taught: forces(), seen: forces() })), surfaces: [], alarms: [] };
}

/** An insert lasts `life` parts, and its last ones need measuring. One part in 200 fails, and one in 12 is measured. */
function lotOf(count, life) {
  const random = seededRandom(1);
  const trace = traceOf(random);
  return Array.from({ length: count }, (_, i) => {
    const [age, insert] = [(i % life) / life, 1 + Math.floor(i / life)];
    const ra = Number((2 + 0.65 * age ** 2 + 0.04 * random.normal()).toFixed(2));
    const surfaces = [madeSurface('seat', ra, { insert }), madeSurface('collar', 1.1 + 0.03 * random.normal())];
    const part = madePart(i + 1, { surfaces, trace });
    const doubt = `seat: Ra may be as high as ${(1.25 * ra).toFixed(2)} um, over the limit of 3.2 um`;
    if (1.25 * ra > 3.2) Object.assign(part, { verdict: 'measure', firstVerdict: 'measure', reasons: [doubt] });
    if (i % 200 === 37) Object.assign(part, { verdict: 'suspect', reasons: ['Alarm: chatter'] });
    if (i % 12) return [part];
    const measured = Number((ra * (1 + 0.08 * random.normal())).toFixed(2));
    const cause = `A reading of seat on this part was added: Ra ${measured} um`;
    if (part.verdict === 'measure' && measured <= 3.2)
      Object.assign(part, { verdict: 'good', reasons: [], revisions: [{ verdict: 'good', cause }] });
    return [part, ...madeReading(part, measured)];
  }).flat();
}

export async function report() {
  const rows = [['Parts in the lot', 'Seconds', 'CPU seconds', 'Peak memory (MB)', 'Report (kB)']];
  for (const [count, life] of [
    [120, 50],
    [10_000, 400],
  ]) {
    const folder = scratch();
    const db = openDatabase(folder);
    transaction(db, () => saveMessages(db, numbered(lotOf(count, life))));
    db.close();
    const out = join(process.env.BENCH_KEEP ?? folder, `report-${count}.html`);
    const from = performance.now();
    const { cpu, megabytes } = await measureCommand('report', '--lot', 'L7', '--data-dir', folder, '--out', out);
    const seconds = (performance.now() - from) / 1000;
    rows.push([
      count,
      seconds.toFixed(1),
      cpu.toFixed(1),
      megabytes.toFixed(0),
      (statSync(out).size / 1000).toFixed(0),
    ]);
  }
  return rows;
}
