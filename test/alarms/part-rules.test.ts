import { describe, expect, test } from 'vitest';
import { causesIn, withCauses } from '../../src/alarms/part-causes.js';
import { allRules, storedAlarm } from '../support/rules.js';
import { cutEnd, FORCES } from '../support/stage.js';

type Rig = ReturnType<typeof allRules>;

/** Ten seconds in slices of 0.1 s, with a step in the force at 5 s and bolt holes from 7 to 8 s. */
const along = (value: (seconds: number) => number) => Array.from({ length: 100 }, (_, i) => value(i / 10));
const PASS = {
  ...{ seconds: 10, secondsScatter: 0, tool: '1', fx: along(() => 120), fy: along(() => 100) },
  fz: along((seconds) => (seconds < 5 ? 200 : 300)),
  vibration: along((seconds) => (seconds >= 7 && seconds < 8 ? 0.3 : 0.01)),
  changes: [
    { position: 2, symptom: 'spike', strength: 1 },
    { position: 2.1, symptom: 'spike', strength: 2 },
    { position: 3, symptom: 'rubbing', strength: 1 },
  ],
};
const placeAt = (position: number, taught: object | null = PASS) => ({ pass: 2, range: [position, position], taught });

/** Tool 1 cuts for 20 s in each part, and tool 2 for 10 s. */
function withParts(saved: object[] = [], settings: object = {}) {
  const rig = allRules({ parts: {}, ...settings }, saved);
  const job = { signature: { passes: [PASS, PASS, { ...PASS, tool: '2' }] } };
  const spots = [
    { operation: 'a', pass: 2 },
    { operation: 'b', pass: 3 },
  ];
  Object.assign(rig.world, { edge: 'tool 1', parts: { status: {}, job, spots, place: placeAt(1), peak: null } });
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

  test("is raised at the part's end, unless the place was lost, and does not mark the next part's cut", () => {
    const rig = withParts();
    const passes = [passOf(1), passOf(2, { excursion: { ...excursion, times: 0.5 } })];
    expect(rig.send(partEnd({ passes, placeLost: true }))).toEqual([]);
    expect([...rig.send(partEnd({ passes })), ...rig.rules.causes]).toEqual(['raised force-out-of-envelope']);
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
    rig.send(cutEnd(), view(rig, { ended: { placed: { part: { passes }, record: {} } } }));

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

const sudden = (rig: Rig, symptom: string, place: object | null, strength = 1) =>
  rig.send({ type: 'ticks' }, { sudden: [{ symptom, strength, at: 1, words: 'it did' }], ...view(rig, { place }) });

describe('tool-breakage in a part', () => {
  // A position is known to within 0.33 s here.
  test.for([
    ['a spike where none was taught', true, 'spike', placeAt(1.6)],
    ['a spike just before a taught one', false, 'spike', placeAt(1.7)],
    ['a spike just after a taught one', false, 'spike', placeAt(2.4)],
    ['a spike well after a taught one', true, 'spike', placeAt(2.5)],
    ['a spike of 2.5 times the strongest taught one', false, 'spike', placeAt(2), 5],
    ['a spike that is stronger still', true, 'spike', placeAt(2), 5.1],
    ['a spike where another symptom was taught', true, 'spike', placeAt(3)],
    ['rubbing where it was taught', false, 'rubbing', placeAt(3), 9],
    ['rubbing at a step of the contour', true, 'rubbing', placeAt(5)],
    ['a step on a level stretch', true, 'step', placeAt(4)],
    ['a step at a step of the contour', false, 'step', placeAt(4.8)],
    ['a step at the end of the pass', false, 'step', placeAt(9.8)],
    ['a spike while teaching', true, 'spike', placeAt(2, null)],
    ['a step at an unknown place', false, 'step', null],
  ] as const)('%s: %s', ([, broken, symptom, place, strength]) => {
    expect(sudden(withParts(), symptom, place, strength)).toEqual(broken ? ['raised tool-breakage tool 1'] : []);
  });

  test('names its pass, if that is known', () => {
    const messages = [placeAt(1), null].map(
      (place, _, __, rig = withParts()) => (sudden(rig, 'spike', place), rig.message()),
    );
    expect(messages).toEqual([
      expect.stringMatching(/^Pass 2: The tool may have broken: it did/),
      expect.stringMatching(/^The tool may have broken/),
    ]);
  });

  const rubbed = (rig: Rig, record: object = {}, added: object = {}) => {
    const ended = {
      placed: { part: { passes: [] }, record: { pass: 2, rubbing: { position: 4, times: 1.4 }, ...record } },
    };
    return rig.send(cutEnd(), { ...view(rig, { ended }), ...added });
  };

  test('without a spike is told at the end of its pass', () => {
    const rig = withParts();
    expect(rubbed(rig)).toEqual(['raised tool-breakage tool 1']);
    expect(rig.message()).toMatch(/^Pass 2: The tool may have broken: from 4.0 s on, both side forces were 1.4 times/);
  });

  test('is not told by a pass with other stock, nor twice in a part, nor when switched off', () => {
    const off = withParts([], { alarms: { breakage: false } });
    const changes = [
      rubbed(withParts(), { excursion }),
      rubbed(withParts(), {}, earlier('tool-breakage')),
      rubbed(off),
    ];
    expect(changes).toEqual([[], [], []]);
  });
});

const vibrating = (rig: Rig, place: object | null) =>
  rig.windows(0.5, {}, view(rig, { place, peak: { hz: 300, amplitude: 50, share: 0.2, prominent: true } }), {});

test('chatter in a part is judged against the vibration taught around that place', () => {
  const places = [placeAt(6.2), placeAt(6.4), placeAt(8.6), placeAt(8.8), placeAt(1, null), null];
  const raised = [expect.stringMatching('raised chatter pass 2')];
  expect(places.map((place) => vibrating(withParts(), place))).toEqual([raised, [], [], raised, [], []]);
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
    chatter: (rig) => vibrating(rig, placeAt(1)),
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
    sudden(rig, 'spike', placeAt(1));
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

  test('are cleared by a start without parts, and kept by one with them', () => {
    const alarms = [...saved, storedAlarm('cut-missing'), storedAlarm('force-out-of-envelope')];
    expect(withParts(alarms).send({ type: 'started' })).toEqual([]);
    expect(subjectsOf(allRules({}, [...alarms, storedAlarm('other-job')]).send({ type: 'started' })).sort()).toEqual([
      ...['cleared cut-missing', 'cleared force-out-of-envelope', 'cleared other-job'],
      ...['pass 2', 'tool 1', 'tool 2'],
    ]);
  });
});

test('a part has the causes of its own cuts, each once, as far back as 500 cuts with a cause', () => {
  const partOf = (...cuts: string[]) => ({ passes: cuts.map((cut) => ({ cuts: [cut] })) }) as never;
  let known = withCauses([], 'first', new Set(['overload']));
  for (let i = 1; i < 500; i++) known = withCauses(withCauses(known, 'clean', new Set()), `${i}`, new Set(['chatter']));
  expect([causesIn(partOf('first', '1', '2'), known), causesIn(partOf('clean'), known), causesIn(null, known)]).toEqual(
    [['overload', 'chatter'], [], []],
  );
  expect(causesIn(partOf('first', '1'), withCauses(known, '500', new Set(['chatter'])))).toEqual(['chatter']);
});

test('an alarm names the pass in which it was found', () => {
  const [overloaded, chattering] = [withParts([], { limits: { force: 800 } }), withParts()];
  overloaded.send({ type: 'overload', force: 900, limit: 800 });
  vibrating(chattering, placeAt(1));
  for (const rig of [overloaded, chattering]) expect(rig.message()).toMatch(/^Pass 2: /);
});

test('the ramp into a pass does not hide a breakage right after it', () => {
  const taught = { ...PASS, fz: along((seconds) => (seconds < 0.15 ? 50 : 200)) };
  expect(sudden(withParts(), 'step', placeAt(0.4, taught))).toEqual(['raised tool-breakage tool 1']);
});

test('a cut that fits no pass raises nothing, and neither does a part that ends while teaching', () => {
  const rig = withParts();
  expect(rig.send(cutEnd(), view(rig, { ended: { placed: null } }))).toEqual([]);
  expect(rig.send(partEnd({ passes: wornPasses(1) }), view(rig, { job: { signature: null } }))).toEqual([]);
});

test('an alarm that nothing explains is still raised after another in its part', () => {
  const rig = withParts();
  Object.assign(rig.world, earlier('tool-wear'));
  expect(sudden(rig, 'spike', placeAt(1))).toEqual(['raised tool-breakage tool 1']);
});
