import { expect } from 'vitest';
import { readTable } from '../../src/files/tables/table.js';
import { scratchFile } from '../support/basics.js';

/** A made-up trial: every combination of three speeds, three feeds and two depths. */
export const TRIAL = [120, 200, 300]
  .flatMap((speed) => [0.08, 0.16, 0.25].flatMap((feed) => [0.4, 1.2].map((depth) => ({ speed, feed, depth }))))
  .map(({ speed, feed, depth }, i) => ({
    speed,
    feed,
    depth,
    ra: Number((40 * speed ** -0.2 * feed * depth ** 0.1 * (1 + 0.04 * Math.sin(7 * i))).toFixed(2)),
    diameter: 80 - i,
    run: i + 1,
  }));
export type Cut = (typeof TRIAL)[number];

export const rpmOf = ({ speed, diameter }: Cut) => (1000 * speed) / (Math.PI * diameter);
export const csv = (header: string, row: (cut: Cut) => unknown[] = (c) => [c.speed, c.feed, c.depth, c.ra]) =>
  `${header}\n${TRIAL.map((cut) => row(cut).join(header.includes(';') ? ';' : ',')).join('\n')}\n`;

export const read = (content: string | Buffer, options = {}) => readTable(scratchFile('t', content), options);

export function expectTrial(cuts, share = 0.003) {
  const near = (value: number) => expect.toSatisfy((found) => Math.abs(found / value - 1) < share, `near ${value}`);
  expect(cuts).toMatchObject(
    TRIAL.map(({ speed, feed, depth, ra }) => ({
      input: { speed: near(speed), feed: near(feed), depth: near(depth) },
      ra: near(ra),
    })),
  );
}
