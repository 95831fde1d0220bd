import { expect, test } from 'vitest';
import { PIN } from '../../simulators/part-program.js';
import { surfacesOf, type ShopOptions } from '../support/parts.js';
import { pinShop } from '../support/pins.js';

type Shop = ReturnType<typeof pinShop>;

/** As the daemon passes it on. Parts 1 to 3 teach. */
function accept(shop: Shop, number: number, deviations = shop.make(number).part(number).ifAccepted.deviations) {
  const { id: part, program } = shop.part(number);
  shop.rig.report({ type: 'accept', program, part, number, deviations });
  return deviations;
}
const alarmsOf = (shop: Shop, ...numbers: number[]) => numbers.map((n) => shop.make(n).part(n).alarms);
const deeperIn = (pass: number, times: number) => {
  const cuts = PIN.moves.filter((move) => 'pass' in move);
  const deeper = (move) => ({ ...move, pass: move.pass.map((one) => ({ ...one, depth: times * one.depth })) });
  return { program: { ...PIN, moves: PIN.moves.map((move) => (move === cuts[pass - 1] ? deeper(move) : move)) } };
};

test.each([
  [false, 1.9],
  [true, 1.9],
  [true, 0.45],
])(
  'other stock is taken in at its place only, lasts through a restart, and can be undone (CNC %s, %d)',
  (cnc, stock) => {
    const plans = {
      4: { stock },
      5: { stock },
      6: deeperIn(3, stock),
      7: { stock: stock > 1 ? 3 : 0.3 },
      9: { stock },
      10: { stock },
    };
    const shop = pinShop({ cnc, plans, stockScatter: 0.03 });
    expect(accept(shop, 4).map(({ pass }) => pass)).toEqual([1, 2]);
    expect(shop.part(4)).toMatchObject({ verdict: 'suspect', ifAccepted: { verdict: 'good', reasons: [] } });
    shop.make(7).restart('kill', 0);
    shop.make(9);
    accept(shop, 4, []);
    expect(
      shop
        .make(10)
        .verdicts()
        .slice(4)
        .map((words) => words.split(' ')[1]),
    ).toEqual(['good', 'suspect', 'suspect', expect.any(String), 'good', 'suspect']);
  },
);

test('the wear of a pass whose lighter stock was accepted is still seen', () => {
  const shop = pinShop({ plans: { 4: { stock: 0.45 }, 5: { stock: 0.45, wear: 0.8 } }, stockScatter: 0.03 });
  expect(accept(shop, 4)).toMatchObject([{ kind: 'lighter' }, { kind: 'lighter' }]);
  expect(alarmsOf(shop, 5)[0]).toContain('tool-wear');
});

test('a chipped, broken or chattering tool is still caught where other stock was accepted', () => {
  const [stock, place] = [1.9, { pass: 2, share: 0.5 }];
  const faults = [{ chip: place }, { broken: place }, { chatter: { pass: 2, hz: 310 } }];
  const plans = { 4: { stock }, ...Object.fromEntries(faults.map((fault, i) => [5 + i, { stock, ...fault }])) };
  const shop = pinShop({ cnc: true, plans, sampleRate: 1000 });
  accept(shop, 4);
  expect(alarmsOf(shop, 5, 6, 7)).toEqual(
    [/tool-breakage/, /tool-breakage|cut-missing/, /chatter/].map((kind) =>
      expect.arrayContaining([expect.stringMatching(kind)]),
    ),
  );
});

test('a real chip or real chatter that someone accepts is caught again', () => {
  const [chip, chatter] = [{ chip: { pass: 2, share: 0.5 } }, { chatter: { pass: 2, hz: 310 } }];
  const shop = pinShop({ cnc: true, plans: { 4: chip, 5: chip, 6: chatter, 7: chatter }, sampleRate: 1000 });
  for (const [first, kind] of [
    [4, 'tool-breakage'],
    [6, 'chatter'],
  ] as const) {
    accept(shop, first);
    expect(shop.part(first).ifAccepted.verdict).toBe('measure');
    expect(alarmsOf(shop, first + 1)[0]).toContain(kind);
  }
});

/** Disturbs the sensor for some seconds from a moment in the second pass of these parts. */
function disturb(
  shop: Shop,
  starts: Record<number, number>,
  seconds: number,
  change: (forces: number[], t: number, part: number) => number[],
) {
  const { lathe } = shop;
  const next = lathe.next.bind(lathe);
  lathe.next = () => {
    const [forces, part] = [next(), lathe.truth.length];
    const t = lathe.seconds - (lathe.truth.at(-1)?.passes[0]?.[1] ?? Infinity) - 0.7 - starts[part];
    return (t >= 0 && t < seconds ? change(forces, t, part) : forces) as never;
  };
}

test('a hard spot is taken in, but not a chip there, a harder blow, or the same blow elsewhere', () => {
  const shop = pinShop({ cnc: true, plans: { 6: { chip: { pass: 2, share: 0.5 } } }, sampleRate: 1000 });
  disturb(shop, { 4: 0.9, 5: 0.9, 7: 0.9, 8: 0.45 }, 0.02, (forces, _, part) =>
    forces.map((one) => one * (part === 7 ? 4 : 2.2)),
  );
  expect(accept(shop, 4)).toMatchObject([{ kind: 'spike', pass: 2 }]);
  const caught = expect.arrayContaining(['tool-breakage']);
  expect(alarmsOf(shop, 5, 6, 7, 8)).toEqual([[], caught, caught, caught]);
});

test('an accepted spike is excused only if the forces go on as before it', () => {
  const shop = pinShop({ cnc: true, sampleRate: 1000 });
  const after = { 6: [0.75, 0.75, 0.75], 7: [1.25, 1.25, 1.25], 8: [1.12, 1.12, 1] };
  disturb(shop, { 4: 0.5, 5: 0.5, 6: 0.5, 7: 0.5, 8: 0.5 }, 1.5, (forces, t, part) =>
    forces.map((one, axis) => one * (t < 0.02 ? 2.1 : (after[part]?.[axis] ?? 1))),
  );
  expect(accept(shop, 4)).toMatchObject([{ kind: 'spike', pass: 2 }]);
  expect(alarmsOf(shop, 5, 6, 7, 8)).toEqual([[], ...Array(3).fill(expect.arrayContaining(['tool-breakage']))]);
  expect([6, 7, 8].flatMap((n) => shop.part(n).ifAccepted.deviations)).toEqual([]);
});

test.each([0.6, 1.7])('an even force of %d times excuses no step to it, until that is accepted too', (times) => {
  const shop = pinShop({ cnc: true, stockScatter: 0.01 });
  disturb(shop, { 4: -0.6, 5: -0.6, 6: 0.7, 7: 0.7 }, 2.6, (forces, t, part) =>
    forces.map((one) => one * (part < 6 || t < 1.3 ? times : 1)),
  );
  accept(shop, 4);
  expect(alarmsOf(shop, 5, 6)).toEqual([[], ['force-out-of-envelope']]);
  accept(shop, 6);
  expect(alarmsOf(shop, 7)).toEqual([[]]);
});

test('a light vibration is taken in, but not chatter there', () => {
  const shop = pinShop({ cnc: true, plans: { 6: { chatter: { pass: 2, hz: 310 } } }, sampleRate: 1000 });
  disturb(shop, { 4: 0.1, 5: 0.1 }, 1.6, ([fx, fy, fz], t) => [
    fx,
    fy,
    fz * (1 + 0.1 * Math.sin(2 * Math.PI * 310 * t)),
  ]);
  expect(accept(shop, 4)).toMatchObject([{ kind: 'vibration', pass: 2 }]);
  expect(alarmsOf(shop, 5, 6)).toEqual([[], ['chatter']]);
});

test('accepting every part of a wearing insert does not delay its alarm, nor keep the band ahead of it', () => {
  const numbers = Array.from({ length: 16 }, (_, i) => 4 + i);
  const plans = Object.fromEntries(numbers.map((n, i) => [n, { wear: 0.07 * i, stock: 1.4 + 0.08 * i }]));
  const [accepting, plain] = [pinShop({ cnc: true, plans }), pinShop({ cnc: true, plans })];
  const taken = numbers.map((n) => (accepting.make(n).part(n).ifAccepted ? accept(accepting, n).length : 0));
  const wornIn = (shop: Shop) => numbers.filter((n) => shop.make(n).part(n).alarms.includes('tool-wear'));
  expect(wornIn(accepting)).toEqual(expect.arrayContaining(wornIn(plain)));
  expect(wornIn(accepting)[0]).toBeGreaterThanOrEqual(wornIn(plain)[0] - 1);
  expect(wornIn(plain).length).toBeGreaterThan(4);
  expect([taken.some(Boolean), taken.slice(-6).some(Boolean)]).toEqual([true, false]);
  expect(alarmsOf(accepting, ...numbers.slice(-6))).toEqual(
    Array(6).fill(expect.arrayContaining(['force-out-of-envelope'])),
  );
});

const limited = (ra: number, extra = {}) => surfacesOf(PIN, { model: 's45c-5', speed: 250, limits: { ra }, ...extra });

test.each<[string, ShopOptions['machine'], RegExp]>([
  ['over its limit', { operations: limited(0.5) }, /^seat: Ra .* over the limit of 0.5/],
  ['unchecked', { operations: limited(9, { at: { pass: 9 } }).slice(0, 1) }, /^seat: /],
])('a surface that is %s still needs measuring', (_, machine, reason) => {
  const { verdict, ifAccepted } = pinShop({ cnc: true, plans: { 4: { stock: 1.9 } }, machine })
    .make(4)
    .part(4);
  expect([verdict, ifAccepted.verdict, ifAccepted.reasons[0]]).toEqual([
    'suspect',
    'measure',
    expect.stringMatching(reason),
  ]);
});

test('the force limit stays, and an incomplete part has nothing to accept', () => {
  const plans = { 4: { stock: 2.5 }, 5: { stock: 2.5 }, 6: { stock: 2.5, resetBefore: 4 } };
  const shop = pinShop({ cnc: true, plans, machine: { limits: { force: 3000 } } });
  accept(shop, 4);
  expect(alarmsOf(shop, 4, 5)).toEqual([expect.arrayContaining(['overload']), ['overload']]);
  expect([shop.make(6).part(6).verdict, shop.part(6).ifAccepted]).toEqual(['incomplete', undefined]);
});
