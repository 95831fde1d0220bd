import { expect, test } from 'vitest';
import { csv, rpmOf } from '../files/trial.js';
import { cli, cliJson, scratchFile, table } from '../support/basics.js';

const fit = (content: string, ...flags: string[]) =>
  cli('fit', scratchFile('t.csv', content), '--form', 'power', ...flags);
const coefficientsOf = ({ stdout }) => JSON.parse(stdout).ra.coefficients;
// The law from which the trial was made.
const LAW = {
  'ln(speed)': expect.closeTo(-0.2, 1),
  'ln(feed)': expect.closeTo(1, 1),
  intercept: expect.closeTo(Math.log(40), 0),
};

test('the flag that a refusal names mends the table', async () => {
  const content = csv('Speed,Feed,DOC,Ra', (c) => [c.speed / 0.3048, c.feed / 25.4, c.depth / 25.4, c.ra / 0.0254]);
  const refusal = await fit(content);
  expect(refusal).toMatchObject({ code: 2, stdout: '' });
  const mended = await fit(content, '--json', ...refusal.stderr.match(/(--units) ([^;]+)/).slice(1));
  expect(coefficientsOf(mended)).toMatchObject(LAW);
});

test('flags say all that a table leaves out, and fit says what it derived and what it left', async () => {
  const content = csv('N,Feed,Level,VB,Ra,P,Q', (c) => {
    const rpm = rpmOf({ ...c, diameter: 50.8 });
    return [rpm, c.feed * rpm, c.depth > 1 ? 1 : -1, c.run, 7, 0.9 * c.ra, 1.1 * c.ra];
  });
  const flags =
    '--columns depth=Level --columns ra=P,ra=Q --levels depth=0.4,1.2 --units metric,feed=mm/min --diameter 2in';
  const result = await fit(content, '--json', ...flags.split(' '));
  expect(coefficientsOf(result)).toMatchObject(LAW);
  expect(result.stderr).toMatch(/derived: speed = [^]*derived: feed = [^]*not used: 3 "VB", 4 "Ra"/);
  expect(JSON.parse(result.stdout)).toMatchObject({
    ranges: { speed: [120, 300], feed: [0.08, 0.25], depth: [0.4, 1.2] },
    unused: [{ index: 3 }, { index: 4 }],
  });
});

test('the force form needs no feed, and the others do', async () => {
  const path = scratchFile(
    't.csv',
    csv('force,ra', (c) => [300 * c.ra, c.ra]),
  );
  expect(await cliJson('fit', path, '--form', 'force')).toMatchObject({ n: 18 });
  expect(await cli('fit', path)).toMatchObject({ code: 2, stderr: expect.stringMatching(/no column is the feed/) });
});

test('fit and evaluate say when a model is no good', async () => {
  const { stdout, stderr } = await fit(
    csv('speed,feed,depth,ra', (c) => [c.speed, c.feed, c.depth, 1 + ((c.run * 7) % 5)]),
  );
  expect(stderr).toMatch(/warning: the model is no better than the mean/);
  expect(stdout).toMatch(/the mean of the other conditions +\d/);
  const { warnings } = await cliJson('evaluate', table('s45c-kc9110'), '--model', 'p20-cvd');
  expect(warnings).toContainEqual(expect.stringMatching(/interval is not to be trusted/));
});

test('predict takes inches, and warns of inches without their unit', async () => {
  const predict = (feed, radius) =>
    cli('predict', '--model', 'geometric', '--feed', feed, '--nose-radius', radius, '--json');
  const stated = await predict('0.007ipr', '1/32in');
  expect(JSON.parse(stated.stdout).ra.value).toBeCloseTo((32.075 * 0.1778 ** 2) / 0.79375, 3);
  expect(stated.stderr).toBe('');
  expect(await predict('0.007', '0.031')).toMatchObject({
    code: 0,
    stderr: expect.stringMatching(/"0.007 in\/rev"[^]*"0.031 in"/),
  });
});
