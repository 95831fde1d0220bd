import { expect, test } from 'vitest';
import { csv, read, rpmOf, TRIAL, type Cut } from './trial.js';

const scaled = (header: string, [speed, feed, depth, ra]: readonly number[], more?: (cut: Cut) => number[]) =>
  csv(header, (c) => [c.speed * speed, c.feed * feed, c.depth * depth, c.ra * ra, ...(more?.(c) ?? [])]);

test.for([
  ['aluminium', 'Speed,Feed,Depth,Ra', [4, 1, 1, 1], /is high.*--units speed=rpm/],
  ['fast aluminium', 'Vc,f,ap,Ra', [6, 1, 1, 1], /unusually high.*read as m\/min/],
  ['hard turning', 'speed,feed,depth,ra', [1, 0.25, 0.04, 0.2], /depth.*unusually low.*read as mm/],
  ['diamond turning', 'speed,feed,depth,ra', [1, 0.05, 0.02, 0.005], /feed.*unusually low.*read as mm\/rev/],
  ['heavy roughing', 'speed,feed,depth,ra', [0.3, 6, 20, 15], /depth.*unusually high.*read as mm/],
] as const)('%s without units is read as metric, with a warning', async ([, header, scales, warning]) => {
  const { cuts, warnings } = await read(scaled(header, scales));
  const { speed, feed, depth, ra } = TRIAL[0];
  expect(cuts[0]).toMatchObject({
    input: { speed: speed * scales[0], feed: feed * scales[1], depth: depth * scales[2] },
    ra: ra * scales[3],
  });
  expect(warnings).toContainEqual(expect.stringMatching(warning));
});

test('an inch shop whose profilometer shows micrometres is not taken for fine turning', async () => {
  const content = scaled('speed,feed,depth,ra', [3.28, 1 / 25.4, 1 / 25.4, 1]);
  await expect(read(content)).rejects.toThrow(/--units speed=sfm,feed=in\/rev,depth=in;/);
});

test('a high speed beside a diameter is read when its name or a column of rpm says what it is', async () => {
  for (const content of [
    scaled('Vc,f,ap,Ra,Diameter', [4, 1, 1, 1], (c) => [c.diameter]),
    scaled('Speed,f,ap,Ra,Diameter,rpm', [4, 1, 1, 1], (c) => [c.diameter, 4 * rpmOf(c)]),
  ])
    expect((await read(content)).cuts[0].input.speed).toBe(480);
});

test('a low speed beside a diameter draws a warning that it may be rpm', async () => {
  const { warnings } = await read(scaled('Speed,f,ap,Ra,Diameter', [1, 1, 1, 1], () => [200]));
  expect(warnings).toEqual([expect.stringMatching(/beside a diameter.*--units speed=rpm/)]);
});

test('an unknown column that could be the depth stops the fit only when Ra follows it', async () => {
  const withExponent = (exponent: number) =>
    csv('speed,feed,fixture,ra', (c) => [c.speed, c.feed, c.depth, c.ra * c.depth ** (exponent - 0.1)]);
  const { cuts, warnings } = await read(withExponent(0));
  expect(cuts).toHaveLength(18);
  expect(warnings).toEqual([expect.stringMatching(/"fixture" could be it.*--columns depth=2/)]);
  await expect(read(withExponent(0.2))).rejects.toThrow(/"fixture" could be it/);
});
