import { describe, expect, test } from 'vitest';
import { FEED_UNIT_NEEDED } from '../../src/pipeline/roughness/objections.js';
import { allRules, operationNamed, QUIET, storedAlarm } from '../support/rules.js';
import { cutEnd, FORCES } from '../support/stage.js';

type Rig = ReturnType<typeof allRules>;
const STARTED = { type: 'started' };

/** Steady cutting of the running operation, whose Ra is expected between 1 and 4 um. */
function cutting(rig: Rig, seconds: number, { window = {}, taught = {}, ...smoothed }: Record<string, unknown> = {}) {
  return rig.windows(seconds, window as object, {
    smoothed: {
      operation: rig.world.operation,
      forces: FORCES,
      ra: 2,
      live: { conditions: {} },
      seconds: 0.1,
      ...smoothed,
    },
    taught: { usual: FORCES, expected: { lower: 1, upper: 4 }, ...(taught as object) },
  });
}
const worn = (factor: number) => ({ forces: { ...FORCES, fx: factor * FORCES.fx } });
const peakOf = (share: number, prominent = true) => ({ hz: 340.2, amplitude: 250 * share, share, prominent });

function limited(settings: object = {}) {
  const rig = allRules(settings);
  rig.world.operation.limits = { ra: 3 };
  return rig;
}

describe('the rules that judge steady cutting', () => {
  // Just outside the limit, on it or just inside, and well inside.
  const LEVELS = [
    ['ra-over-limit', limited, { ra: 3.01 }, [{ ra: 3 }, { ra: 2.92 }], { ra: 2.9 }],
    ['ra-out-of-interval', allRules, { ra: 4.05 }, [{ ra: 3.95 }, { ra: 3.65 }], { ra: 3.55 }],
    ['ra-out-of-interval', allRules, { ra: 0.99 }, [{ ra: 1.01 }, { ra: 1.1 }], { ra: 1.12 }],
    ['tool-wear', allRules, worn(1.51), [worn(1.49), worn(1.41)], worn(1.39)],
  ] as const;

  test.for(LEVELS)(
    '%s is raised after 0.5 s outside, and cleared after 1 s well inside (%#)',
    ([kind, start, ...rest]) => {
      const [bad, near, good] = rest;
      const rig = start();
      const hover = () => near.flatMap((level) => cutting(rig, 2, level));
      expect([...cutting(rig, 0.4, bad), ...hover()]).toEqual([]);
      expect(cutting(rig, 2, bad)).toEqual([`0.5 s: raised ${kind} a`]);
      expect([...cutting(rig, 0.9, good), ...hover()]).toEqual([]);
      expect(cutting(rig, 2, good)).toEqual([`1 s: cleared ${kind} a`]);
      expect([...rig.rules.causes]).toEqual([kind]);
    },
  );

  test.for(LEVELS)('%s follows onDelaySeconds and offDelaySeconds (%#)', ([kind, start, bad, , good]) => {
    const rig = start({ alarms: { onDelaySeconds: 2, offDelaySeconds: 0.3 } });
    expect([...cutting(rig, 3, bad), ...cutting(rig, 1, good)]).toEqual([
      `2 s: raised ${kind} a`,
      `0.3 s: cleared ${kind} a`,
    ]);
  });

  test('with no delays, a value near the limit still changes nothing', () => {
    const rig = limited({ alarms: { onDelaySeconds: 0, offDelaySeconds: 0 } });
    expect([2.95, 3.1, 2.95, 2].map((ra) => cutting(rig, 0.1, { ra }).length)).toEqual([0, 1, 0, 1]);
  });

  test("an alarm stays through air, through cutting without an Ra, and through another operation's cuts", () => {
    const rig = limited();
    cutting(rig, 1, { ra: 5, ...worn(2) });
    const unknown = { ra: null, live: { conditions: null } };
    const quiet = [...rig.windows(2, { phase: 'air' }), ...cutting(rig, 2, unknown)];
    rig.world.operation = operationNamed('b', { limits: { ra: 3 } });
    expect([rig.raised.length, ...quiet, ...cutting(rig, 2)]).toEqual([3]);
  });

  test('nothing is judged against a baseline that is not there yet', () => {
    const rig = allRules();
    expect(cutting(rig, 1, { ra: 9, ...worn(3), taught: { usual: null, expected: null } })).toEqual([]);
  });

  test('a faulty Fz is not taken for wear, and wear is still seen with a faulty Fy', () => {
    const faults = (...axes: string[]) => ({ faults: axes.map((axis) => ({ axis, kind: 'frozen' })) });
    expect(cutting(allRules(), 1, { ...worn(2), window: faults('fy', 'fz') })).toEqual([]);
    expect(cutting(allRules(), 1, { ...worn(2), window: faults('fy') })).toEqual(['0.5 s: raised tool-wear a']);
  });

  const model = { predict: ({ ratio }) => ({ ra: { value: 10 * ratio } }) };
  const pinned = { operation: operationNamed('a', { model }) };
  const ratio = (value: number) => ({ forces: { ...FORCES, fy: 200 * value } });
  test.for([
    [
      { ra: 5, ...ratio(0.4) },
      /^Estimated Ra 5 um is above its expected 1 to 4 um \(Fy\/Fz is 0.4, usually 0.5\).*trusted. Check/,
    ],
    [{ ra: 0.5, ...ratio(0.7) }, /0.5 um is below .* no sign of a finer surface/],
    [{ ra: 4.0012, taught: { usual: null } }, /Ra 4.0012 um is above .* \(Fy\/Fz is 0.5\)/],
    [{ ra: 5.1234, live: { departure: 'the feed is 0.3' } }, /5.12 um .*: the feed is 0.3. Check the override knobs/],
    [{ ra: 5, ...pinned, ...ratio(0.54) }, /forces are as taught. The interval is pinned/],
    [{ ra: 5, ...pinned, taught: { expected: { lower: 6, upper: 7 } } }, /The interval is pinned/],
    [{ ra: 5, ...pinned, ...ratio(0.56) }, /The process has changed/],
    [{ ra: 7, ...pinned, taught: { expected: { lower: 4, upper: 6 } } }, /The process has changed/],
    [worn(1.6), /^Fx\/Fz is 1.6 times its taught value/],
    [ratio(0.9), /^Fy\/Fz is 1.8 times its taught value/],
    [{ ra: 3.5, operation: operationNamed('a', { limits: { ra: 3 } }) }, /Ra 3.5 um is over the limit of 3 um/],
  ] as const)('the message gives the figures and the likely cause: %#', ([smoothed, words]) => {
    const rig = allRules();
    cutting(rig, 0.5, smoothed);
    expect(rig.message()).toMatch(words);
  });
});

describe('chatter', () => {
  const spectra = (rig: Rig, seconds: number, peak: object | null, usualShare = 0.04) =>
    rig.windows(seconds, {}, { reference: { vibration: { peak, usualShare } } }, QUIET);

  test('that is heavy needs no baseline', () => {
    const rig = allRules();
    expect(rig.windows(1, { chatter: peakOf(0.48) })).toEqual(['0.5 s: raised chatter a']);
    expect(rig.message()).toMatch(/^A vibration of 120 N is too large for this cut, at 340 Hz/);
    expect([...rig.rules.causes]).toEqual(['chatter']);
  });

  test('that grows is a prominent line of 2.5 times its taught size, and 5% of the force', () => {
    const raises = (peak: object | null, usual?: number) => spectra(allRules(), 1, peak, usual).length;
    expect([raises(peakOf(0.101)), raises(peakOf(0.099)), raises(peakOf(0.3, false)), raises(null)]).toEqual([
      1, 0, 0, 0,
    ]);
    expect([raises(peakOf(0.051), 0.001), raises(peakOf(0.049), 0.001)]).toEqual([1, 0]);
  });

  test('is cleared by spectra that are well under the limit, and not by windows without one', () => {
    const rig = allRules();
    spectra(rig, 1, peakOf(0.2));
    expect(rig.message()).toMatch(/^A vibration of 50 N has grown at 340 Hz/);
    expect([...rig.windows(2), ...spectra(rig, 2, peakOf(0.08))]).toEqual([]);
    expect(spectra(rig, 1, peakOf(0.06))).toEqual([expect.stringMatching('cleared chatter a')]);
  });

  test('of no operation is cleared by quiet cutting of any', () => {
    const rig = allRules();
    expect(rig.windows(1, { chatter: peakOf(0.5) }, { operation: null })).toEqual(['0.5 s: raised chatter']);
    expect(spectra(rig, 2, peakOf(0.06))).toEqual([]);
    expect(spectra(rig, 1, null)).toEqual([expect.stringMatching(/cleared chatter$/)]);
  });

  test.for([
    [['chatter', 'started-mid-cut'], ['chatter']],
    [['chatter'], []],
    [['started-mid-cut'], []],
  ])('from before a cut was announced is listed by a cut with the flags %j', ([flags, causes]) => {
    const rig = allRules();
    rig.send(cutEnd(FORCES, flags));
    rig.windows(1, { chatter: peakOf(0.5), phase: 'zeroing' }, { cut: null });
    rig.send(cutEnd(FORCES, flags));
    expect([...rig.rules.causes]).toEqual(causes);
  });
});

describe('an overload', () => {
  const over = { type: 'overload', force: 812.3, limit: 800, byOldZero: false };

  test('is raised at once, and cleared a second after its window', () => {
    const rig = allRules({ limits: { force: 800 } });
    expect([...rig.send(over), ...rig.windows(2)]).toEqual(['raised overload', '1.1 s: cleared overload']);
    expect(rig.message()).toMatch(/reached 813 N, over the limit of 800 N.*broken tool\.$/);
    rig.send({ ...over, byOldZero: true });
    expect(rig.message()).toMatch(/from the last trusted zero/);
  });

  test("is none at another operation's lower limit", () => {
    expect(allRules({ limits: { force: 900 } }).send(over)).toEqual([]);
  });

  test("on the entry ramp is that cut's, and one in air is no cut's", () => {
    const rig = allRules({ limits: { force: 800 } });
    const causesAfter = (phase: string) => (rig.windows(0.1, { phase }, { cut: null }), [...rig.rules.causes]);
    rig.send(over, { cut: null });
    expect([causesAfter('transient'), causesAfter('air')]).toEqual([['overload'], []]);
  });
});

describe('a breakage', () => {
  const ticks = (rig: Rig, strength: number, added = {}) =>
    rig.send({ type: 'ticks' }, { sudden: [{ symptom: 'step', strength, at: 2.5, words: 'Fz fell' }], ...added });

  test('is raised for a change of full strength, with the time of that change', () => {
    const rig = allRules();
    rig.world.timeMs = 2560;
    expect([ticks(rig, 0.99), ticks(rig, 1)]).toEqual([[], ['raised tool-breakage a']]);
    const time = '1970-01-01T00:00:02.500Z';
    expect(rig.raised).toMatchObject([
      { time, raisedAt: time, operation: 'a', message: expect.stringMatching('Fz fell') },
    ]);
    expect([...rig.rules.causes]).toEqual(['tool-breakage']);
  });

  test('is raised once in a cut, its entry ramp included, and again in the next', () => {
    const rig = allRules();
    expect(ticks(rig, 1, { cut: null, operation: null })).toEqual(['raised tool-breakage']);
    rig.windows(0.1, { phase: 'transient' }, { cut: null });
    rig.windows(0.1);
    expect(ticks(rig, 1)).toEqual([]);
    rig.windows(0.1, { phase: 'air' }, { cut: null });
    expect(ticks(rig, 1)).toEqual(['raised tool-breakage a']);
  });
});

describe('the sensor', () => {
  const health = (rig: Rig, link: string, extra = {}) => rig.send({ type: 'health', timeMs: 0, link, ...extra });

  test('is lost as soon as its link is down, and back after 0.2 s of samples', () => {
    const rig = allRules();
    expect([health(rig, 'up'), health(rig, 'connecting')]).toEqual([[], []]);
    expect(health(rig, 'down', { reason: 'refused' })).toEqual(['raised sensor-lost']);
    expect(rig.message()).toMatch(/^No forces are arriving: refused/);
    expect([...health(rig, 'up'), ...rig.windows(1)]).toEqual(['0.2 s: cleared sensor-lost']);
  });

  test('is starved at the first such report, until five good ones while the link is up', () => {
    const rig = allRules();
    expect(health(rig, 'up', { starved: '40 of 100' })).toEqual(['raised sensor-starved']);
    expect(rig.message()).toMatch('40 of 100');
    expect(rig.during(1, () => health(rig, 'connecting'))).toEqual([]);
    expect([1, 2, 3, 4, 5].map(() => health(rig, 'up').length)).toEqual([0, 0, 0, 0, 1]);
  });

  test('is saturated after 0.2 s, and that marks the cut', () => {
    const rig = allRules();
    expect([...rig.windows(1, { saturated: true }), ...rig.windows(2), ...rig.rules.causes]).toEqual([
      '0.2 s: raised sensor-saturated',
      '1 s: cleared sensor-saturated',
      'sensor-saturated',
    ]);
    expect(rig.message()).toMatch('at the end of its range');
  });

  test('drifts at over 10 N a minute for 30 s, until it has been under 5 for 15 s', () => {
    const rig = allRules();
    let [at, fz] = [0, 0];
    const drift = (perMinute: number, seconds: number) =>
      rig
        .during(seconds / 10, () =>
          rig
            .send(
              { type: 'zero', at: at++, zero: { fx: 0, fy: 0, fz: (fz += perMinute / 60) } },
              { window: { start: 5, end: 6 } },
            )
            .map((change) => `${change} at ${at - 1}`),
        )
        .map((line) => line.split(': ')[1]);
    expect([...drift(12, 41), ...drift(6, 60)]).toEqual(['raised sensor-drift at 30']);
    expect(rig.message()).toMatch('drifts by 12 N a minute');
    // The median of the last 30 s has fallen after 16 s. That is the first of eight figures, 2 s apart.
    expect(drift(4, 60)).toEqual(['cleared sensor-drift at 130']);
  });

  const faulty = (kind: string, axes: string[], confirmed = true) => ({
    faults: axes.map((axis) => ({ axis, kind, confirmed })),
  });

  test('is faulty once that is confirmed, until no channel has been in doubt for a second', () => {
    const rig = allRules();
    const doubt = faulty('frozen', ['fy'], false);
    expect(rig.windows(1, doubt)).toEqual([]);
    const mixed = { faults: [...doubt.faults, ...faulty('dead', ['fx']).faults] };
    expect([...rig.windows(1, mixed), ...rig.windows(2, doubt), ...rig.windows(2), ...rig.rules.causes]).toEqual([
      '0.1 s: raised sensor-faulty',
      '1 s: cleared sensor-faulty',
      'sensor-faulty',
    ]);
    expect(rig.message()).toMatch(/^Fy: the value has stopped changing.*\. Fx: the value has never changed/);
  });

  test('gets a new alarm for each further faulty channel', () => {
    const rig = allRules();
    const again = ['0.1 s: cleared sensor-faulty', '0.1 s: raised sensor-faulty'];
    rig.windows(1, faulty('frozen', ['fx']));
    expect(rig.windows(1, faulty('frozen', ['fx', 'fy'], false))).toEqual([]);
    expect(rig.windows(1, faulty('frozen', ['fx', 'fy']))).toEqual(again);
    expect([...rig.windows(1, faulty('frozen', ['fy'])), ...rig.windows(1, faulty('frozen', ['fx']))]).toEqual([]);
    rig.windows(2);
    rig.windows(1, faulty('frozen', ['fx']));
    expect(rig.windows(1, faulty('frozen', ['fx', 'fy']))).toEqual(again);
  });

  test('keeps its alarm from before a restart while the channel is still faulty', () => {
    expect(allRules({}, [storedAlarm('sensor-faulty')]).windows(1, faulty('dead', ['fx']))).toEqual([]);
  });

  test.for([
    ['dead', ['fx'], [], /^Fx: .* address\. A rig without Fx leaves "fx" out of its channels\. There is no Ra/],
    ['dead', ['fy'], [], /^Fy: .* address\. There is no Ra/],
    ['dead', ['fy', 'fz'], ['fx'], /^Fy, Fz: .* too coarse to flicker/],
    ['frozen', ['fx', 'fy', 'fz'], undefined, /A gateway or PLC is likely repeating/],
    ['frozen', ['fz'], undefined, /^Fz: .* Check the cable/],
    ['implausible', ['fz'], [], /^Fz: .* word or byte order/],
  ] as const)('names the likely cause of %s channels %j', ([kind, axes, absent, words]) => {
    const rig = allRules({ signal: { absent } });
    rig.windows(0.1, faulty(kind, [...axes]));
    expect(rig.message()).toMatch(words);
  });

  const silentFy = { estimate: { forces: { ...FORCES, fy: 1 } }, taught: { usual: FORCES } };

  test('is faulty when a channel is silent for a second of cutting, until a cut shows it working', () => {
    const rig = allRules();
    const working = { estimate: { forces: FORCES } };
    expect([...rig.windows(0.9, {}, silentFy), ...rig.windows(0.1, {}, working)]).toEqual([]);
    expect([...rig.windows(2, {}, silentFy), ...rig.windows(2), ...rig.windows(2, {}, working)]).toEqual([
      '1 s: raised sensor-faulty',
      '1 s: cleared sensor-faulty',
    ]);
    expect(rig.message()).toMatch(/^Fy: there is only noise .* cable\. There is no Ra/);
  });

  test('gets a new alarm when a frozen channel turns silent', () => {
    const rig = allRules();
    rig.windows(1, faulty('frozen', ['fy']));
    rig.windows(3, {}, silentFy);
    expect(rig.message()).toMatch(/^Fy: there is only noise/);
  });

  test('calls no channel silent that is dead, or while a stuck one may fake the cut', () => {
    const windows = [faulty('dead', ['fy'], false), faulty('frozen', ['fz'], false), faulty('dead', ['fx'], false)];
    expect(windows.map((window) => allRules().windows(2, window, silentFy).length)).toEqual([0, 0, 1]);
  });
});

describe('the CNC', () => {
  /** The second of health reports at which something changes. */
  function reports(rig: Rig, seconds: number, lost: string | null, added = {}) {
    return Array.from({ length: seconds }, (_, i) =>
      rig
        .send(
          { type: 'health', link: 'up', timeMs: (rig.world.timeMs += 1000) },
          { lathe: { cnc: { lost } }, ...added },
        )
        .map((change) => `${i + 1} s: ${change}`),
    ).flat();
  }

  test('is lost after 2 s, in a cut or not, and back at once', () => {
    const rig = allRules();
    reports(rig, 5, null);
    expect([...reports(rig, 5, 'timeout', { cut: null }), ...reports(rig, 5, null)]).toEqual([
      '2 s: raised conditions-lost',
      '1 s: cleared conditions-lost',
    ]);
    expect(rig.message()).toMatch(/unknown: timeout\. Check the CNC's adapter and its network/);
    reports(rig, 2, 'set cnc.device');
    expect(rig.message()).toMatch(/set cnc.device\. No Ra/);
  });

  test('with whole parts may be silent for ten minutes between cuts, and for 2 s in one', () => {
    expect(reports(allRules(), 700, 'gone', { parts: {}, cut: null })).toEqual(['601 s: raised conditions-lost']);
    expect(reports(allRules(), 9, 'gone', { parts: {} })).toEqual(['3 s: raised conditions-lost']);
  });

  const ends = (rig: Rig, estimate: object, added = {}) =>
    rig.send(cutEnd(), { estimate: { operation: {}, conditions: null, ...estimate }, ...added });
  const [RAISED, CLEARED] = [['raised conditions-lost values'], ['cleared conditions-lost values']];

  test('is of no use when its values have cost two cuts in a row their Ra', () => {
    const rig = allRules();
    const [bad, good] = [{ objection: 'the feed is 40' }, { conditions: {} }];
    const cuts = [bad, good, bad, {}, { ...bad, operation: null }, bad, good];
    expect(cuts.map((estimate) => ends(rig, estimate))).toEqual([[], [], [], [], [], RAISED, CLEARED]);
    expect(rig.message()).toMatch('because the feed is 40');
  });

  test('is of no use at once without the unit of its feed', () => {
    const rig = allRules();
    expect(ends(rig, { objection: FEED_UNIT_NEEDED })).toEqual(RAISED);
    expect(rig.message()).toMatch('set cnc.feedRateUnit');
  });

  test('is of no use without a tool number, until the operator chooses an operation', () => {
    const rig = allRules();
    const start = (toolUnknown: boolean) => rig.send({ type: 'cut-start' }, { toolUnknown });
    expect([start(false), start(true), ends(rig, { conditions: {} }, { toolUnknown: true })]).toEqual([[], RAISED, []]);
    expect(rig.message()).toMatch('cnc.items.tool');
    expect(rig.send({ type: 'select', operation: 'a' })).toEqual(CLEARED);
  });
});

test('a failed write of the override is an alarm until one succeeds', () => {
  const rig = allRules();
  const changes = [80, null, 80].map((percent) => rig.send({ type: 'override', percent, failure: 'timeout' }));
  expect(changes).toEqual([[], ['raised output-failing feed-override'], ['cleared output-failing feed-override']]);
  expect(rig.message()).toMatch('cannot be written: timeout');
});

describe('a reading outside its interval', () => {
  const outside = {
    operation: 'b',
    cut: 'old',
    change: 'added',
    inside: false,
    ra: 5,
    predicted: { lower: 1, upper: 2 },
  };
  const reads = (rig: Rig, changes: object, outsiderRemains = false) =>
    rig.send({ type: 'reading', reading: { ...outside, ...changes }, outsiderRemains });

  test("is an alarm of the reading's own cut and operation", () => {
    const rig = allRules();
    expect([true, null, false].map((inside) => reads(rig, { inside }).length)).toEqual([0, 0, 1]);
    expect(rig.raised).toMatchObject([
      { subject: 'b', operation: 'b', cut: 'old', message: expect.stringMatching('Ra 5 um is outside the 1 to 2 um') },
    ]);
  });

  test.for([{ change: 'deleted' }, { inside: true }])(
    'is cleared when no reading of that cut is outside: %j',
    (mended) => {
      const rig = allRules();
      reads(rig, {});
      const others = [{ cut: 'other' }, { operation: 'a' }].map((other) => reads(rig, { ...mended, ...other }));
      expect([...others, reads(rig, mended, true)]).toEqual([[], [], []]);
      expect(reads(rig, mended)).toEqual(['cleared reading-out-of-interval b']);
    },
  );
});

describe('an action clears the alarms that it makes stale, and no others', () => {
  const OF_CUTTING = ['ra-out-of-interval', 'ra-over-limit', 'tool-wear', 'chatter'];
  const KINDS = [...OF_CUTTING, 'tool-breakage', 'reading-out-of-interval'];
  const alarmed = () =>
    allRules({}, [...KINDS.flatMap((kind) => ['a', 'b'].map((id) => storedAlarm(kind, id))), storedAlarm('overload')]);
  const cleared = (kinds: string[], ...ids: string[]) =>
    new Set(kinds.flatMap((kind) => ids.map((id) => `cleared ${kind} ${id}`)));

  test.for([
    ['new-insert', 'b', cleared([...OF_CUTTING, 'tool-breakage'], 'b')],
    ['new-insert', null, cleared([...OF_CUTTING, 'tool-breakage'], 'a', 'b')],
    ['teach', 'b', cleared([...OF_CUTTING, 'reading-out-of-interval'], 'b')],
    ['select', 'b', cleared(OF_CUTTING, 'a')],
    ['select', 'a', new Set()],
    ['pin', 'a', new Set()],
  ] as const)('%s for %s', ([type, operation, changes]) => {
    const rig = alarmed();
    rig.send({ type: 'begin' });
    const running = type === 'select' ? { operation: operationNamed(operation) } : {};
    expect(new Set(rig.send({ type, operation }, running))).toEqual(changes);
  });

  test('a choice leaves no operation if the same one, or none, was running', () => {
    const rig = alarmed();
    for (const operation of [rig.world.operation, null]) {
      rig.send({ type: 'begin' }, { operation });
      expect(rig.send({ type: 'select', operation: 'b' }, { operation })).toEqual([]);
    }
  });

  test('a new insert is one for all operations of its tool', () => {
    const rig = allRules(
      {},
      ['a', 'b', 'c', null].map((id) => storedAlarm('tool-breakage', id)),
    );
    const operations = ['a', 'b', 'c'].map((id) => operationNamed(id, { tool: id === 'c' ? 2 : 1 }));
    expect(new Set(rig.send({ type: 'new-insert', operation: 'a' }, { operations }))).toEqual(
      cleared(['tool-breakage'], 'a', 'b'),
    );
  });

  test('the on-delay starts again for a new insert, and for that one alone', () => {
    const rig = allRules();
    const afterNewInsert = (operation: string) => {
      cutting(rig, 0.3, worn(2));
      rig.send({ type: 'new-insert', operation });
      return cutting(rig, 1, worn(2));
    };
    expect(afterNewInsert('b')).toEqual(['0.2 s: raised tool-wear a']);
    expect(afterNewInsert('a')).toEqual(['0.5 s: raised tool-wear a']);
  });
});

describe('after a restart, an alarm that nothing could clear any more is cleared', () => {
  const ALARMS = [
    ...['ra-out-of-interval', 'ra-over-limit', 'tool-wear', 'chatter', 'tool-breakage'].map((kind) =>
      storedAlarm(kind, 'a'),
    ),
    storedAlarm('conditions-lost', 'values'),
    storedAlarm('output-failing', 'feed-override'),
    storedAlarm('sensor-lost'),
  ];
  const WIRED = { cnc: {}, feedOverride: { apply: true } };
  const operations = [operationNamed('a', { limits: { ra: 3 } }), operationNamed('b')];
  const OF_BASELINE = ['ra-out-of-interval', 'ra-over-limit', 'tool-wear'];

  test.for([
    ['nothing has changed', {}, operations, FORCES, []],
    ['the operation is gone', {}, operations.slice(1), FORCES, [...OF_BASELINE, 'chatter', 'tool-breakage']],
    ['its baseline is gone', {}, operations, null, OF_BASELINE],
    ['its limit is gone', {}, [operationNamed('a')], FORCES, ['ra-over-limit']],
    ['chatter is switched off', { alarms: { chatter: false } }, operations, FORCES, ['chatter']],
    ['the CNC is gone', { cnc: undefined }, operations, FORCES, ['conditions-lost']],
    ['the override is only advice', { feedOverride: { apply: false } }, operations, FORCES, ['output-failing']],
  ] as const)('when %s', ([, settings, operations, usual, kinds]) => {
    const changes = allRules({ ...WIRED, ...settings }, ALARMS, usual).send(STARTED, { operations });
    expect(changes.map((change) => change.split(' ')[1]).sort()).toEqual([...kinds].sort());
  });
});

test('an alarm can be shelved, and comes back by itself when the time is up', () => {
  const rig = allRules({}, [storedAlarm('overload')]);
  const at = (timeMs: number) => rig.send({ type: 'health', link: 'up', timeMs }, { timeMs });
  expect(rig.send({ type: 'shelve', alarm: 'overload null', seconds: 60 })).toEqual(['shelved overload']);
  expect([at(59_999), at(60_000)]).toEqual([[], ['unshelved overload']]);
});

test('teaching one operation again leaves the alarms of the others of its tool', () => {
  const rig = allRules(
    {},
    ['a', 'b'].map((id) => storedAlarm('tool-wear', id)),
  );
  const operations = ['a', 'b'].map((id) => operationNamed(id, { tool: 1 }));
  expect(rig.send({ type: 'teach', operation: 'a' }, { operations })).toEqual(['cleared tool-wear a']);
});

test('choosing an operation that the CNC overrules with an unknown tool still leaves the one that ran', () => {
  const rig = allRules({}, [storedAlarm('tool-wear', 'a')]);
  rig.send({ type: 'begin' });
  expect(rig.send({ type: 'select', operation: 'b' }, { operation: null })).toEqual(['cleared tool-wear a']);
});

test('a zero that moves in each pause and comes back after each cut is no drift, and one that stays away is', () => {
  const raised = [Infinity, 10].map((comesBackAfter) => {
    const rig = allRules();
    // Pauses of 6 s, ten seconds apart, in which the zero moves at 30 N a minute.
    for (let at = 0; at < 100; at++) {
      const zero = { fx: 0, fy: 0, fz: (at % comesBackAfter) / 2 };
      if (at % 10 <= 6) rig.send({ type: 'zero', at, zero }, { window: { start: 5, end: 6 } });
    }
    return rig.raised.map(({ kind }) => kind);
  });
  expect(raised).toEqual([['sensor-drift'], []]);
});
