import { describe, expect, test } from 'vitest';
import { causesIn, withCauses } from '../../src/pipeline/alarms/part-causes.js';
import { allRules, QUIET, storedAlarm } from '../support/rules.js';
import { cutEnd, FORCES } from '../support/stage.js';

type Rig = ReturnType<typeof allRules>;

const PASS = { seconds: 10, tool: '1' };
const PLACE = { pass: 2, taught: PASS, usual: FORCES, course: [], vibration: 0.01 };

/** Tool 1 cuts for 20 s in each part, and tool 2 for 10 s. */
function withParts(saved: object[] = [], settings: object = {}) {
  const rig = allRules({ parts: {}, ...settings }, saved);
  const job = { signature: { passes: [PASS, PASS, { ...PASS, tool: '2' }] } };
  const spots = [
    { operation: 'a', pass: 2 },
    { operation: 'b', pass: 3 },
  ];
  Object.assign(rig.world, { edge: 'tool 1', parts: { status: {}, job, spots, place: PLACE, placed: null } });
  return rig;
}
const view = ({ world }: Rig, changes: object) => ({ parts: { ...world.parts, ...changes } });
const passOf = (pass: number, extra: object = {}) => ({ pass, whole: true, tool: '1', ...extra });
const partEnd = (part: object = {}) => ({ type: 'part-end', part: { passes: [passOf(1)], passesDue: 1, ...part } });
const earlier = (...kinds: string[]) => ({ partCauses: () => kinds });
const excursion = { times: 1.62, position: 3.14, force: 324.4 };

describe('cut-missing', () => {
  const missing = { type: 'pass-missing', pass: 2, stoppedAt: null };

  test.for([
    ['the pass comes after all', { type: 'pass-found' }],
    ['a whole part ends', partEnd()],
    ['teaching starts again', { type: 'teach', operation: null }],
  ] as const)('is cleared when %s, and not by an incomplete part', ([, event]) => {
    const rig = withParts();
    const changes = [missing, partEnd({ passesDue: 2 }), event].map((one) => rig.send(one));
    expect(changes).toEqual([['raised cut-missing'], [], ['cleared cut-missing']]);
    expect(rig.message()).toMatch(/^Pass 2 is due and has not come.* a feed hold or a reset looks the same/);
  });

  test('is raised at the end of a part whose pass stopped early', () => {
    const rig = withParts();
    rig.send(partEnd({ missed: { pass: 3, stoppedAt: 1.52 } }), {
      lathe: { cnc: { values: { execution: 'ACTIVE' } } },
    });
    expect(rig.message()).toMatch(/^Pass 3 stopped early, after 1.5 s\. .* the part missing\.$/);
  });
});

describe('force-out-of-envelope', () => {
  const outside = { type: 'out-of-envelope', pass: 2, excursion };

  test('marks its cut, and is cleared by the next whole part that is inside', () => {
    const rig = withParts();
    expect([...rig.send(outside), ...rig.rules.causes]).toEqual([
      'raised force-out-of-envelope',
      'force-out-of-envelope',
    ]);
    expect(rig.message()).toMatch(/^Pass 2 is far heavier than taught: 324 N after 3.1 s, 1.6 times/);
    expect([rig.send(partEnd(), earlier('force-out-of-envelope')), rig.send(partEnd({ passesDue: 2 }))]).toEqual([
      [],
      [],
    ]);
    expect(rig.send(partEnd())).toEqual(['cleared force-out-of-envelope']);
    rig.send(outside);
    expect(rig.send({ type: 'teach', operation: null })).toEqual(['cleared force-out-of-envelope']);
  });

  test('says so when the pass is lighter', () => {
    const rig = withParts();
    rig.send({ ...outside, excursion: { ...excursion, times: 0.5 } });
    expect(rig.message()).toMatch(/^Pass 2 is far lighter than taught/);
  });
});

test.for(['started', 'teach', 'program', 'first-pass', 'cut-start', 'part-end'])(
  'other-job is cleared by %s, once the job is known again',
  (type) => {
    const rig = withParts();
    const unknown = view(rig, { status: { state: 'other-job', program: 'O12' } });
    const event = { ...partEnd(), type };
    expect([rig.send({ type: 'other-job' }, unknown), rig.send(event, unknown), rig.send(event)]).toEqual([
      ['raised other-job'],
      [],
      ['cleared other-job'],
    ]);
    expect(rig.message()).toMatch('what was taught for program O12, so');
  },
);

const wornPasses = (factor: number, seconds = 10) => [passOf(1, { wear: { factor, seconds } })];

describe('tool-wear over a part', () => {
  const afterCut = (rig: Rig, passes: object[]) =>
    rig.send(cutEnd(), view(rig, { placed: { part: { passes }, record: {} } }));

  test('is raised at 1.5 times the taught forces, and cleared under 1.4', () => {
    const rig = withParts();
    const changes = [1.49, 1.51, 1.41, 1.39].map((factor) => rig.send(partEnd({ passes: wornPasses(factor) })));
    expect(changes).toEqual([[], ['raised tool-wear tool 1'], [], ['cleared tool-wear tool 1']]);
    expect(rig.message()).toMatch(/forces of tool 1 are 1.51 times as taught .* most in pass 1/);
  });

  test("must rest on a fifth of that tool's cutting", () => {
    const raises = (seconds: number) => withParts().send(partEnd({ passes: wornPasses(2, seconds) })).length;
    expect([3.9, 4].map(raises)).toEqual([0, 1]);
  });

  test('is raised before the end of the part once it rests on a quarter, and marks that cut', () => {
    const rig = withParts();
    expect([afterCut(rig, wornPasses(2, 4.9)), afterCut(rig, wornPasses(1.49)), rig.send(cutEnd())]).toEqual([
      [],
      [],
      [],
    ]);
    expect([...afterCut(rig, wornPasses(2, 5)), ...rig.rules.causes]).toEqual(['raised tool-wear tool 1', 'tool-wear']);
    expect(rig.message()).toMatch(/^Over this part/);
  });

  test('without a CNC is that of the most worn second of cutting, and a shorter pass is pooled with the next', () => {
    const raises = (...wear: number[][]) => {
      const rig = withParts();
      rig.world.parts.job = { signature: { passes: [{ seconds: 10, tool: null }] } };
      const passes = wear.map(([factor, seconds], i) => passOf(i + 1, { tool: null, wear: { factor, seconds } }));
      return rig.send(partEnd({ passes }));
    };
    expect([raises([1, 8], [1.6, 1]), raises([1.6, 0.5], [1, 8])]).toEqual([['raised tool-wear tool'], []]);
  });

  test('is not judged by single windows', () => {
    const rig = withParts();
    const smoothed = {
      operation: rig.world.operation,
      forces: { ...FORCES, fx: 400 },
      live: { conditions: {} },
      seconds: 0.1,
    };
    expect(rig.windows(1, {}, { smoothed, taught: { usual: FORCES } })).toEqual([]);
  });
});

const sudden = (rig: Rig, place: object | null = PLACE) =>
  rig.send({ type: 'ticks' }, { sudden: [{ strength: 1, at: 1, words: 'it did' }], ...view(rig, { place }) });

describe('tool-breakage in a part', () => {
  test('is about the edge, and names its pass if that is known', () => {
    const messages = [PLACE, null].map((place) => {
      const rig = withParts();
      expect(sudden(rig, place)).toEqual(['raised tool-breakage tool 1']);
      return rig.message();
    });
    expect(messages).toEqual([
      expect.stringMatching(/^Pass 2: The tool may have broken: it did/),
      expect.stringMatching(/^The tool may have broken/),
    ]);
  });

  /** A second of cutting with `before` times the usual Fx, Fy and Fz, and then one with `after`. */
  function changed(rig: Rig, after: readonly number[], before: readonly number[] = [1, 1, 1], corner = false) {
    const cut = (piece: object | null) =>
      rig.windows(1, {}, view(rig, { place: { ...PLACE, course: [piece, piece] } }));
    const times = ([x, y, z]: readonly number[]) => ({
      seen: { fx: 120 * x, fy: 100 * y, fz: 200 * z },
      usual: FORCES,
    });
    return [...cut(times(before)), ...(corner ? cut(null) : []), ...cut(times(after))];
  }

  test.for([
    ['both side forces grow by 30%', true, [1.3, 1.3, 1]],
    ['both grow by 20%', false, [1.2, 1.2, 1]],
    ['one grows alone', false, [1.7, 1.1, 1]],
    ['the main force grows by a fifth', true, [1.7, 1.7, 1.2]],
    ['the main force grows by a third', false, [1.9, 1.9, 1.33]],
    ['the main force falls, as at a lower feed', false, [1.2, 1.2, 0.85]],
    ['a worn edge chips', true, [1.7, 1.7, 1], [1.2, 1.2, 1]],
    ['it happens at a corner', true, [1.3, 1.3, 1], [1, 1, 1], true],
    ['wear shows more after a corner', false, [1.7, 1.7, 1], [1.2, 1.2, 1], true],
  ] as const)('without a spike, when %s: %s', ([, broken, after, before, corner]) => {
    expect(changed(withParts(), after, before, corner)).toEqual(broken ? ['0.2 s: raised tool-breakage tool 1'] : []);
  });

  test('without a spike is not told twice in a part, nor when switched off', () => {
    const again = withParts();
    Object.assign(again.world, earlier('tool-breakage'));
    const rigs = [again, withParts([], { alarms: { breakage: false } })];
    expect(rigs.map((rig) => changed(rig, [1.5, 1.5, 1]))).toEqual([[], []]);
  });
});

/** A vibration of 20% of the force. */
const SHAKING = { ...QUIET, amplitudes: QUIET.amplitudes.map((_, bin) => (bin === 60 ? 51 : 0)) };
const vibrating = (rig: Rig, place: object | null = PLACE) => rig.windows(0.5, {}, view(rig, { place }), SHAKING);

test('chatter in a part is judged against the vibration taught at that place', () => {
  const places = [{ ...PLACE, vibration: 0.07 }, { ...PLACE, vibration: 0.09 }, { ...PLACE, taught: null }, null];
  const raised = [expect.stringMatching('raised chatter pass 2')];
  expect(places.map((place) => vibrating(withParts(), place))).toEqual([raised, [], [], []]);
});

describe('one cause is one alarm', () => {
  const offRa = (rig: Rig) =>
    rig.windows(
      0.5,
      {},
      {
        smoothed: { operation: rig.world.operation, forces: FORCES, ra: 9, live: {}, seconds: 0.1 },
        taught: { usual: null, expected: { lower: 1, upper: 2 } },
      },
    );
  const SYMPTOMS: Record<string, (rig: Rig) => string[]> = {
    'ra-out-of-interval': offRa,
    'tool-wear': (rig) => rig.send(partEnd({ passes: wornPasses(2) })),
    chatter: (rig) => vibrating(rig),
    'cut-missing': (rig) => rig.send({ type: 'pass-missing', pass: 2, stoppedAt: null }),
    'force-out-of-envelope': (rig) => rig.send({ type: 'out-of-envelope', pass: 2, excursion }),
  };

  test.for([
    ['tool-breakage', Object.keys(SYMPTOMS)],
    ['overload', ['force-out-of-envelope']],
    ['tool-wear', ['ra-out-of-interval']],
    ['chatter', ['ra-out-of-interval']],
    ['force-out-of-envelope', ['ra-out-of-interval']],
  ] as const)('after %s, the part raises none of %j', ([cause, explained]) => {
    const silent = Object.keys(SYMPTOMS).filter((kind) => {
      const rig = withParts();
      Object.assign(rig.world, earlier('sensor-saturated', cause));
      return !SYMPTOMS[kind](rig).length;
    });
    expect(silent).toEqual(explained);
  });

  test('also within one cut, which does not excuse the part before it', () => {
    const rig = withParts();
    sudden(rig);
    expect([offRa(rig), SYMPTOMS['tool-wear'](rig)]).toEqual([[], ['raised tool-wear tool 1']]);
  });

  test('but only with whole parts', () => {
    const rig = allRules();
    rig.windows(1, { chatter: { hz: 300, amplitude: 200 } });
    expect(offRa(rig)).toEqual(['0.5 s: raised ra-out-of-interval a']);
  });
});

describe('stale alarms of parts', () => {
  const SUBJECTS = ['a', 'b', 'tool 1', 'tool 2', 'pass 2'];
  const saved = SUBJECTS.map((subject) => storedAlarm('tool-wear', subject));
  const subjectsOf = (changes: string[]) => changes.map((change) => change.replace('cleared tool-wear ', ''));

  test.for([
    ['new-insert', 'a', ['a', 'tool 1', 'pass 2']],
    ['teach', null, SUBJECTS],
    ['started', null, []],
  ] as const)('%s for %s clears those of %j', ([type, operation, subjects]) => {
    expect(subjectsOf(withParts(saved).send({ type, operation }))).toEqual(subjects);
  });

  test('a new insert for one tool leaves those of the passes and surfaces of another', () => {
    const changes = withParts(saved).send({ type: 'new-insert', operation: null, edge: 'tool 2' });
    expect(subjectsOf(changes)).toEqual(['b', 'tool 2']);
  });

  test('are cleared by a start without parts, and kept by one with them', () => {
    const alarms = [...saved, storedAlarm('cut-missing'), storedAlarm('force-out-of-envelope')];
    expect(withParts(alarms).send({ type: 'started' })).toEqual([]);
    expect(subjectsOf(allRules({}, [...alarms, storedAlarm('other-job')]).send({ type: 'started' })).sort()).toEqual([
      ...['cleared cut-missing', 'cleared force-out-of-envelope', 'cleared other-job'],
      ...['pass 2', 'tool 1', 'tool 2'],
    ]);
  });

  test('of an operation that is gone are cleared at the start, even if its name is like that of a pass', () => {
    const alarms = [storedAlarm('ra-over-limit', 'pass-2-finish'), storedAlarm('tool-wear', 'removed')];
    expect(withParts(alarms).send({ type: 'started' }).sort()).toEqual([
      'cleared ra-over-limit pass-2-finish',
      'cleared tool-wear removed',
    ]);
  });
});

test('a part has the causes of its own time, in air too, each once, as far back as 500 cuts with a cause', () => {
  const from = (startMs: number) => ({ startMs, passes: [] }) as never;
  let known = withCauses([], null, new Set(['overload']), 0);
  for (let i = 1; i < 500; i++)
    known = withCauses(withCauses(known, 'clean', new Set(), i), `${i}`, new Set(['chatter']), i);
  expect([causesIn(from(0), known), causesIn(from(0), known, 0), causesIn(from(10_500), known)]).toEqual([
    ['overload', 'chatter'],
    ['overload'],
    [],
  ]);
  expect(causesIn(from(0), withCauses(known, '500', new Set(['chatter']), 500))).toEqual(['chatter']);
});

test('a cause about the tool or the force counts from the approach to the first pass, and one about the sensor does not', () => {
  const known = withCauses([], null, new Set(['overload', 'sensor-saturated']), 50_000);
  const of = (part: object) => causesIn({ ...part, passes: [] } as never, known);
  expect([of({ startMs: 55_000 }), of({ startMs: 99_000, runStartMs: 51_000 }), of({ startMs: 99_000 })]).toEqual([
    ['overload'],
    ['overload'],
    [],
  ]);
});

test("causes that database 2 stored, without their times, are those of the part's cuts", () => {
  const part = { startMs: 0, passes: [{ cuts: ['own'] }] } as never;
  const known = [
    ['own', ['chatter']],
    ['other', ['overload']],
  ] as const;
  expect([causesIn(part, known), causesIn(null, known)]).toEqual([['chatter'], []]);
});

test('an alarm names the pass in which it was found', () => {
  const [overloaded, chattering] = [withParts([], { limits: { force: 800 } }), withParts()];
  overloaded.send({ type: 'overload', force: 900, limit: 800 });
  vibrating(chattering);
  for (const rig of [overloaded, chattering]) expect(rig.message()).toMatch(/^Pass 2: /);
});

test('a cut that fits no pass raises nothing, and neither does a part that ends while teaching', () => {
  const rig = withParts();
  expect(rig.send(cutEnd(), view(rig, { placed: null }))).toEqual([]);
  expect(rig.send(partEnd({ passes: wornPasses(1) }), view(rig, { job: { signature: null } }))).toEqual([]);
});

test('an alarm that nothing explains is still raised after another in its part', () => {
  const rig = withParts();
  Object.assign(rig.world, earlier('tool-wear'));
  expect(sudden(rig)).toEqual(['raised tool-breakage tool 1']);
});
