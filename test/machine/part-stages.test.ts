import { describe, expect, test } from 'vitest';
import { tracePart } from '../../src/pipeline/part-records/trace-part.js';
import { verdictOn } from '../../src/pipeline/part-records/verdict.js';
import { FIRST_INSERT } from '../../src/pipeline/wear/edge-history.js';
import { followWear } from '../../src/pipeline/wear/follow-wear.js';
import { alone, CUT, cutEnd, FORCES, windowEvent } from '../support/stage.js';

const passOf = (pass: number, extra: object = {}) => ({ pass, whole: true, flags: [], cuts: [], tool: '1', ...extra });
const found = (kind: string, subject: string | null = null, present = true) => ({
  findings: [{ kind, subject, present }],
});

describe("a part's verdict", () => {
  const SPOTS = [{ operation: 'seat', pass: 2 }];
  function verdictOf({ part = {}, surface = {} as object | null, alarms = [] as readonly string[] }) {
    const whole = { passes: [passOf(1), passOf(2)], passesDue: 2, spots: SPOTS, unchecked: [], ...part };
    const fine = { operation: 'seat', ra: { value: 1, upper: 2 }, limit: 2, flags: [] };
    const surfaces = [{ ...fine, operation: 'face' }, ...(surface ? [{ ...fine, ...surface }] : [])];
    return verdictOn(whole as never, surfaces as never, alarms as never);
  }
  const flagged = (...flags: string[]) => ({ passes: [passOf(1, { flags }), passOf(2, { flags })] });

  test.for([
    ['good', {}, []],
    ['good', { surface: { limit: null, ra: { value: 9, upper: 12 } } }, []],
    ['good', { surface: { ra: { value: 2, upper: null }, flags: ['feed-controlled'] } }, []],
    ['good', { alarms: ['ra-out-of-interval'], part: flagged('mains-hum') }, []],
    [
      'measure',
      { surface: { ra: { value: 2, upper: 2.1 } } },
      [/^seat: Ra may be as high as 2.1 um, over the limit of 2 um/],
    ],
    ['measure', { surface: { flags: ['extrapolated', 'extrapolated:feed'] } }, [/^seat: .*calibrated range \(feed\)/]],
    ['measure', { surface: { ra: null, flags: ['conditions-lost'] } }, [/^seat: Speed and feed are unknown/]],
    ['measure', { surface: { ra: null } }, [/^seat: there is no estimate/]],
    ['measure', { surface: null }, [/^seat: the part has no such place/]],
    [
      'suspect',
      { surface: { ra: { value: 2.1, upper: 3 }, flags: ['held'] } },
      [/Ra 2.1 um is over the limit of 2 um/, /mark/],
    ],
    [
      'suspect',
      { alarms: ['ra-over-limit', 'overload', 'chatter'] },
      [/estimate of Ra was over/, /collision/, /chattered/],
    ],
    ['incomplete', { alarms: ['tool-wear', 'sensor-lost'] }, [/sensor-lost/, /tool is worn/]],
    ['incomplete', { part: { strayed: true } }, [/place in the part was lost/]],
    ['incomplete', { part: { overran: true } }, [/went on cutting after the last taught pass/]],
    ['good', { part: { passes: [passOf(2)], skimming: [1] } }, []],
    ['measure', { part: { passes: [passOf(1, { rate: 1.1, surfaces: [] }), passOf(2)] } }, [/^Pass 1 ran faster/]],
    ['incomplete', { part: flagged('saturated') }, [/end of its range/]],
    ['incomplete', { part: { passes: [passOf(1)] }, surface: null }, [/^Not seen whole: pass 2$/]],
    ['incomplete', { part: { passesDue: 8 } }, [/pass 3, 4, 5, 6, 7, 8$/]],
    ['incomplete', { part: { passesDue: 9 } }, [/7 passes from 3 on$/]],
    ['teaching', { part: { passesDue: null, strayed: true }, surface: null }, [/signature is not complete/, /lost/]],
    ['suspect', { part: { passesDue: null }, alarms: ['overload'] }, [/collision/]],
    ['suspect', { part: { passesDue: null, strayed: true, unlike: 'odd' } }, [/lost/, /other teaching parts: odd$/]],
    ['teaching', { part: { passesDue: null }, alarms: ['sensor-saturated'] }, [/not complete/, /its range/]],
    // One cause, one reason.
    ['suspect', { alarms: ['ra-over-limit'], surface: { ra: { value: 3, upper: 4 } } }, [/^seat: Ra 3 um is over/]],
    ['suspect', { alarms: ['chatter'], surface: { flags: ['chatter', 'process-changed'] } }, [/^The tool chattered$/]],
    ['suspect', { alarms: ['overload', 'tool-breakage'], part: { struck: 2 } }, [/collision/]],
    ['incomplete', { alarms: ['tool-breakage', 'cut-missing'], part: { passesDue: 3 } }, [/chipped or broken/]],
    ['incomplete', { alarms: ['cut-missing'], part: { passesDue: 3, strayed: true } }, [/^Not seen whole: pass 3$/]],
    [
      'incomplete',
      { alarms: ['sensor-saturated'], part: flagged('saturated'), surface: { ra: null, flags: ['saturated'] } },
      [/end of its range/],
    ],
  ] as const)('is %s for %j', ([verdict, facts, reasons]) => {
    expect(verdictOf(facts)).toEqual({ verdict, reasons: reasons.map((words) => expect.stringMatching(words)) });
  });
});

describe('tracePart', () => {
  /** Slices of 0.1 s. Fz is 100 N in the first 0.5 s, then 200 N and so on; the last slice is the ramp out. */
  function taughtPass(seconds: number, forceScatter = 0) {
    const fz = Array.from({ length: 10 * seconds }, (_, i) =>
      i === 10 * seconds - 1 ? 0 : 100 + 100 * Math.floor(i / 5),
    );
    return { seconds, forceScatter, fx: fz.map(() => 1), fy: fz.map(() => 2), fz };
  }
  const signature = { passes: [taughtPass(1), taughtPass(2, 0.123)] };
  const spots = [
    { operation: 'seat', pass: 2, from: 0.52, to: Infinity },
    { operation: 'nowhere', pass: 3, from: 0, to: 1 },
  ];
  const part = { passes: [passOf(1), passOf(2, { cuts: [CUT.id] })], passesDue: 2, spots };

  /** With windows of a third of a second, so that each point of the trace is half a second. */
  function setUp(saved?: never) {
    const stage = alone(tracePart(1 / 3, saved), { cut: CUT, findings: [] });
    const send = (event: object, parts: object = {}, added: object = {}) =>
      stage(event, { parts: { job: { signature }, spots, part: null, place: null, ...parts }, ...added }).tracing;
    const place = (position: number) => ({ place: { pass: 2, position, taught: signature.passes[1] } });
    const window = (position: number, fz: number, added: object = {}) =>
      send(
        { type: 'window', window: { ...windowEvent({ ...FORCES, fz }).window, start: 5, end: 5.2 } },
        place(position),
        added,
      );
    const end = (added: object = {}) => send(cutEnd(), { ...place(2), part, placed: { record: { pass: 2 } } }, added);
    return { send, place, window, end };
  }

  test('shows the signature alone between parts, with its surfaces and at least 4% of scatter', () => {
    const { passes, surfaces } = setUp().send({ type: 'begin' }, {}, { cut: null }).trace();
    expect(passes[1]).toMatchObject({
      taught: { fx: [1, 1, 1, 1], fz: [100, 200, 300, 400] },
      seen: { fz: Array(4).fill(null) },
    });
    expect(passes.map(({ seconds, scatter, taught }) => [seconds, scatter, taught.fy.length])).toEqual([
      [1, 0.04, 3],
      [2, 0.12, 4],
    ]);
    expect(surfaces).toEqual([{ operation: 'seat', pass: 2, from: 0.5, to: 2 }]);
  });

  test('has 160 points for a long part, and none while teaching', () => {
    const { send } = setUp();
    const { passes } = send(
      { type: 'begin' },
      { job: { signature: { passes: [taughtPass(40), taughtPass(120)] } } },
    ).trace();
    expect(passes.map(({ taught }) => taught.fz.length)).toEqual([40, 120]);
    expect(send({ type: 'begin' }, { job: {} }).trace()).toBeNull();
    expect(send({ type: 'part-end', part: { ...part, passesDue: null } }).trace()).toBeNull();
  });

  test("puts each window's force at its middle, leaves out the air after the pass, and keeps them for the part", () => {
    const { send, window, end } = setUp();
    window(1.2, 999);
    send({ type: 'cut-start' });
    for (const [position, fz] of [
      [0.05, 100],
      [0.55, 120],
      [1.9, 400],
      [2.05, 0],
    ])
      window(position, fz);
    const seen = (tracing) => tracing.trace().passes.map((pass) => pass.seen.fz);
    const forces = [Array(3).fill(null), [110, null, null, 400]];
    expect(seen(window(1.2, 999, { cut: null }))).toEqual([forces[0], Array(4).fill(null)]);
    expect(seen(window(2.1, 0))).toEqual(forces);
    const restarted = setUp(JSON.parse(JSON.stringify(end().saved)) as never);
    const ended = restarted.send({ type: 'part-end', part });
    expect([seen(ended), ended.saved]).toEqual([forces, []]);
    const another = { ...part, passes: [passOf(2, { cuts: ['another'] })] };
    expect(seen(send({ type: 'part-end', part: another }))[1]).toEqual(Array(4).fill(null));
  });

  test('shows the passes so far of the part in progress, each once, and joins the cuts of a pass that was held', () => {
    const { send, window, end } = setUp();
    window(0.3, 100, found('chatter'));
    expect(end().trace().alarms).toHaveLength(1);
    const resumed = { cut: { ...CUT, id: 'resumed' } };
    send({ type: 'cut-start' }, {}, resumed);
    window(1.3, 300, resumed);
    end(resumed);
    const held = { ...part, passes: [passOf(2, { cuts: [CUT.id, 'resumed'] })] };
    expect(send({ type: 'window' }, { part: held }, { cut: null }).trace().passes[1].seen.fz).toEqual([
      100,
      null,
      300,
      null,
    ]);
  });

  test('marks where each alarm about the cut first had its cause', () => {
    const { send, place, window, end } = setUp();
    window(0.3, 100, found('sensor-drift'));
    window(0.3, 100, found('cut-missing'));
    window(0.4, 100, found('chatter', null, false));
    send({ type: 'ticks' }, place(-0.1), found('overload'));
    for (const position of [0.72, 0.9]) window(position, 100, found('ra-over-limit'));
    send({ type: 'out-of-envelope', pass: 2, excursion: { position: 0.6 } }, place(1), found('force-out-of-envelope'));
    window(1.5, 100);
    send({ type: 'part-end', part }, place(1.6), found('chatter'));
    end({
      ...found('tool-wear'),
      parts: { job: { signature }, part, spots, placed: { record: { pass: 2 } } },
    });
    const { alarms } = send({ type: 'part-end', part: { ...part, missed: { pass: 3, stoppedAt: 0.84 } } }).trace();
    expect(alarms.map(({ kind, pass, position }) => `${kind} ${pass} ${position}`)).toEqual([
      'overload 2 0',
      'ra-over-limit 2 0.7',
      'force-out-of-envelope 2 0.6',
      'tool-wear 2 1.4',
      'cut-missing 3 0.8',
    ]);
  });
});

describe('followWear', () => {
  const job = { signature: { passes: [{ tool: '1' }, { tool: '2' }] } };
  const spots = [1, 2].map((pass) => ({ operation: 'ab'[pass - 1], pass }));
  const running = (program: string) => ({
    parts: { job, spots, own: ['a', 'b'], status: { program, surfaces: ['a', 'b'] } },
  });
  function setUp(edges: object[] = [], readings: object[] = []) {
    const saved = { parts: 7, edges, readings };
    const world = {
      ...running('O1'),
      findings: [],
      partCauses: () => [],
      edges: new Map(),
      operations: ['a', 'b'].map((id) => ({ id, key: id })),
    };
    const send = alone(followWear({ alarms: { wearFactor: 1.5 } } as never, saved as never), world);
    send({ type: 'begin' });
    function make(factors: number[], part: object = {}, added: object = {}) {
      const passes = factors.map((factor, i) => passOf(i + 1, { tool: String(i + 1), wear: { factor, seconds: 5 } }));
      return send(
        { type: 'part-end', part: { program: 'O1', startMs: 5000, passes, passesDue: passes.length, ...part } },
        added,
      ).wear;
    }
    return { send, make };
  }
  const historyOf = (edge: string, program: string, extra: object = {}) => ({
    ...FIRST_INSERT,
    edge,
    program,
    parts: 3,
    points: [[3, 1.2]],
    ...extra,
  });
  const three = () => [historyOf('tool 1', 'O1'), historyOf('tool 2', 'O1'), historyOf('tool 1', 'O2')];
  const ages = ({ saved }) => saved.edges.map(({ edge, program, parts }) => `${program} ${edge}: ${parts}`).sort();

  test("counts the part, and gives each of its tools that tool's wear, on this program alone", () => {
    const { make } = setUp(three().reverse());
    expect(ages(make([1.22]))).toEqual(['O1 tool 1: 4', 'O1 tool 2: 3', 'O2 tool 1: 3']);
    expect(make([1.25, 1.3])).toMatchObject({
      saved: { parts: 9 },
      toolLife: [
        { edge: 'tool 2', operation: 'b', parts: 4, wear: 1.3 },
        { edge: 'tool 1', operation: 'a', parts: 5, wear: 1.25 },
      ],
    });
  });

  test('counts an incomplete or broken part, and takes no wear from it', () => {
    const { make } = setUp([historyOf('tool 1', 'O1')]);
    make([1.4], { passesDue: 2 });
    expect(make([1.4], {}, { partCauses: () => ['tool-breakage'] }).toolLife).toMatchObject([{ parts: 5, wear: 1.2 }]);
  });

  test('calls an edge worn when its part raised tool-wear at the end, or on the way and was nearly worn', () => {
    function wornAfter(factor: number, onTheWay: object, atEnd: object = {}, then = { type: 'ticks', operation: '' }) {
      const { send, make } = setUp();
      send(cutEnd(), onTheWay);
      send(then);
      return make([factor], {}, atEnd).saved.edges[0].wornAt === 1;
    }
    const wear = found('tool-wear', 'tool 1');
    expect([wornAfter(1.39, {}, wear), wornAfter(1.41, wear), wornAfter(1.39, wear)]).toEqual([true, true, false]);
    for (const other of [found('tool-wear', 'tool 2'), found('chatter', 'tool 1'), found('tool-wear', 'tool 1', false)])
      expect(wornAfter(1.41, other, other)).toBe(false);
    expect(wornAfter(1.41, wear, {}, { type: 'new-insert', operation: 'a' })).toBe(false);
  });

  test("does not carry one part's alarm into the next", () => {
    const { send, make } = setUp();
    send(cutEnd(), found('tool-wear', 'tool 1'));
    make([1.35]);
    expect(make([1.41]).saved.edges[0].wornAt).toBeNull();
  });

  test('starts a new insert at 0 on every program, and does not give it the part that was under way', () => {
    const { send, make } = setUp(three());
    expect(ages(send({ type: 'new-insert', operation: 'a' }).wear)).toEqual([
      'O1 tool 1: 0',
      'O1 tool 2: 3',
      'O2 tool 1: 0',
    ]);
    const edges = new Map(['tool 1', 'tool 2'].map((edge) => [edge, { since: new Date(6000).toISOString() }]));
    expect(ages(make([1, 1.2], {}, { edges }))).toEqual(['O1 tool 1: 0', 'O1 tool 2: 4', 'O2 tool 1: 0']);
    expect(ages(make([1, 1.2], { startMs: 6000 }, { edges }))[0]).toBe('O1 tool 1: 1');
  });

  test("forgets this program's wear and readings when it is taught again", () => {
    const { saved } = setUp(three(), [{ operation: 'a' }, { operation: 'other' }]).send({ type: 'teach' }).wear;
    expect([saved.edges.map(({ points }) => points.length), saved.readings]).toEqual([
      [0, 0, 1],
      [{ operation: 'other' }],
    ]);
  });

  test('keeps the latest 60 edges', () => {
    const { edges } = setUp(Array.from({ length: 60 }, (_, i) => historyOf('tool 1', `P${i}`))).make([1]).saved;
    expect([edges.length, edges[0].program, edges[59].program]).toEqual([60, 'P1', 'O1']);
  });

  test('keeps a reading of a surface, and shows its figures on every step', () => {
    const { send } = setUp(three());
    const surface = {
      operation: 'a',
      ...FORCES,
      conditions: {},
      ra: { value: 1, lower: 0.5, upper: 2 },
      wear: 1.2,
      flags: [],
    };
    send({ type: 'reading', reading: { id: 'r', part: 'p', surface, ra: 1.1 } });
    expect(send({ type: 'ticks' }).wear).toMatchObject({
      saved: { readings: [{ operation: 'a' }] },
      toolLife: [{}, {}],
    });
  });

  test('gives notice while the program of the worn edge runs', () => {
    const due = (value: number, upper: number | null) => ({ noticeAt: 3, partsLeft: { value, lower: 1, upper } });
    const calm = historyOf('tool 2', 'O1', { ...due(50, 90), noticeAt: null });
    const { send } = setUp([historyOf('tool 1', 'O1', due(4, 9)), calm, historyOf('tool', 'O2', due(1, null))]);
    /** The notices that would be cleared, and the messages of those that are raised. */
    const said = ({ findings: [clearing, ...notices] }) => [
      ['tool 1', 'tool 2', 'tool'].filter((subject) => !clearing.present && clearing.matches({ subject })),
      notices.map(({ kind, present, describe }) => present && `${kind}: ${describe()}`),
    ];
    expect(said(send({ type: 'started' }))).toEqual([
      ['tool 2', 'tool'],
      [expect.stringMatching(/^tool-wear-soon: The insert of tool 1 will .* about 4 parts left \(1 to 9\)/)],
    ]);
    expect(send({ type: 'ticks' }).findings).toEqual([]);
    expect(said(send({ type: 'program' }, running('O2')))).toEqual([
      ['tool 1', 'tool 2'],
      [expect.stringMatching(/The insert will .* about 1 part left \(at least 1\)/)],
    ]);
    expect(said(send({ type: 'started' }, { parts: null }))).toEqual([['tool 1', 'tool 2', 'tool'], []]);
  });
});

test('a part must be measured where an Ra limit has no place in it, unless it is still teaching', () => {
  const verdictOf = (passesDue: number | null) =>
    verdictOn(
      { passes: [passOf(1)], passesDue, spots: [], unchecked: ['seat: its Ra limit was not checked'] } as never,
      [],
      [],
    );
  expect([verdictOf(1), verdictOf(null)]).toEqual([
    { verdict: 'measure', reasons: [expect.stringMatching(/^seat: its Ra limit was not checked/)] },
    { verdict: 'teaching', reasons: [expect.stringMatching('signature')] },
  ]);
});
