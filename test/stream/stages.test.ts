import { from, lastValueFrom, of, toArray } from 'rxjs';
import { describe, expect, test } from 'vitest';
import { findCuts } from '../../src/pipeline/stream/find-cuts.js';
import { Fault, stage } from '../../src/pipeline/stream/stage.js';
import { trackLathe } from '../../src/pipeline/stream/track-lathe.js';
import { settingsOf } from '../support/pipeline.js';
import { alone, windowEvent } from '../support/stage.js';

test('a stage that throws passes a fault on, past later stages, and takes the next step', async () => {
  const halve = stage(() => ({ n }: { n: number }) => ({ half: n % 2 ? JSON.parse('{') : n / 2 }));
  const count = stage(() => {
    let seen = 0;
    return () => ({ seen: ++seen });
  });
  const steps = await lastValueFrom(of({ n: 2 }, { n: 3 }, { n: 4 }).pipe(halve, count, toArray()));
  expect(steps).toEqual([{ n: 2, half: 1, seen: 1 }, expect.any(Fault), { n: 4, half: 2, seen: 2 }]);
});

describe('findCuts', () => {
  const block = (first: number, length: number, fz: number) => {
    const level = (value: number) => Float64Array.from({ length }, (_, i) => value + (i % 2));
    return {
      type: 'block',
      block: { first, startMs: 5000 + first, periodMs: 1, fx: level(0), fy: level(0), fz: level(fz) },
    };
  };
  const stepsOf = (inputs: object[], extra = {}) =>
    lastValueFrom(from(inputs as never[]).pipe(findCuts(settingsOf(1000, extra)), toArray())) as Promise<
      ReturnType<typeof JSON.parse>[]
    >;

  test('keeps other inputs in order with the samples, gives them the time, and ends an open cut', async () => {
    const steps = await stepsOf([block(0, 1000, 0), block(1000, 1000, 300), { type: 'teach' }, block(2000, 500, 300)]);
    const told = steps.filter(({ event }) => !['ticks', 'window', 'zero'].includes(event.type));
    expect(told.map(({ event, cut }) => [event.type, cut?.id])).toEqual([
      ['begin', undefined],
      ['cut-start', 'm-4mo'],
      ['teach', 'm-4mo'],
      ['cut-end', 'm-4mo'],
      ['end', undefined],
    ]);
    expect(told[2]).toMatchObject({ seconds: 2, timeMs: 7000 });
  });

  test('reports each of the force limits that a window passes', async () => {
    const steps = await stepsOf([block(0, 1000, 0), block(1000, 50, 300), block(1050, 50, 600)], {
      limits: { force: 500 },
      operations: [
        { id: 'a', model: 'geometric', speed: 100, feed: 0.1, depth: 1, noseRadius: 1, limits: { force: 200 } },
      ],
    });
    expect(steps.map(({ event }) => event).filter(({ type }) => type === 'overload')).toMatchObject([
      { at: 1, limit: 200 },
      { at: 1.05, limit: 500 },
    ]);
  });
});

describe('trackLathe', () => {
  const tracker = () => alone(trackLathe(settingsOf(1000, { cnc: { type: 'shdr', host: 'h', latencySeconds: 2 } })));

  test('remembers our overrides for as long as the CNC may still report them', () => {
    const send = tracker();
    send({ type: 'override', percent: 80 }, { seconds: 1 });
    expect(send({ type: 'override', percent: 120 }, { seconds: 2 }).lathe.applied).toEqual({
      percent: 120,
      lowest: 80,
      highest: 120,
    });
    expect(send(windowEvent(), { seconds: 3.9 }).lathe.applied.lowest).toBe(80);
    expect(send(windowEvent(), { seconds: 4 }).lathe.applied.lowest).toBe(120);
  });

  test('a failed write makes the override unknown, unless it was 100%', () => {
    const send = tracker();
    expect(send({ type: 'override', percent: null }).lathe).toMatchObject({
      cnc: { lost: 'not connected yet' },
      applied: { percent: 100 },
    });
    send({ type: 'override', percent: 80 });
    expect(send({ type: 'override', percent: null }).lathe.applied.percent).toBeNull();
  });
});
