import { describe, expect, test } from 'vitest';
import { chooseOperation } from '../../src/pipeline/roughness/choose-operation.js';
import { countEdges } from '../../src/pipeline/edges/count-edges.js';
import { estimateRoughness } from '../../src/pipeline/roughness/estimate-roughness.js';
import { operationOf } from '../../src/pipeline/roughness/operation.js';
import { alone, CUT, cutEnd, FORCES, windowEvent } from '../support/stage.js';

/** Ra is 20 x feed x Fy/Fz: 2 um at the usual forces. */
const model = {
  uses: ['feed', 'ratio'],
  predict: ({ feed, ratio }) => ({ ra: ratio < 5 ? { value: 20 * feed * ratio } : null, flags: [] }),
};
const settingsOf = (id: string, extra: object = {}) => ({
  id,
  model,
  speed: 100,
  feed: 0.2,
  depth: 3,
  limits: {},
  ...extra,
});
const signal = { sampleRate: 1000, windowMs: 100 };
const reports = (values: object) => ({ type: 'cnc', lost: null, values });

describe('chooseOperation', () => {
  /** The operations are a, b, c... with these tools. */
  function choosing(tools: unknown[], saved?: object) {
    const operations = tools.map((tool, i) => settingsOf('abcd'[i], { tool, modelKey: `model ${i}` }));
    return alone(chooseOperation({ operations, signal } as never, saved));
  }

  test.for([
    [[1, 2], '02', 'b'],
    [[1, 2], '0202', 'b'],
    [[1, 2], 'T0205', 'b'],
    [[1, 2], 't2', 'b'],
    [[1, 12], '1203', 'b'],
    [[1, 202], '0202', 'b'],
    [[2, 303], '202', undefined],
    [[1, 102], '10201', undefined],
    [[1, 12], '12T', undefined],
    [[1, 'T2'], 'T2', 'b'],
    [[undefined, 2], '202', 'b'],
    [[undefined, 2], '3', undefined],
    [[undefined, undefined], '3', 'a'],
  ] as const)('among the tools %j, the report %s means operation %s', ([tools, tool, id]) => {
    expect(choosing([...tools])(reports({ tool })).operation?.id).toBe(id);
  });

  test('does not guess among several tools, when the CNC names none and nobody has chosen', () => {
    const send = choosing([1, 2]);
    const events = [
      { type: 'begin' },
      reports({}),
      reports({ tool: '2' }),
      reports({}),
      { type: 'select', operation: 'a' },
    ];
    expect(
      events.map((event) => send(event)).map(({ operation, toolUnknown }) => [operation?.id, toolUnknown]),
    ).toEqual([
      ['a', false],
      [undefined, true],
      ['b', false],
      [undefined, true],
      ['a', false],
    ]);
    expect(choosing([1, '01', undefined])(reports({})).operation.id).toBe('a');
  });

  test.for([
    [{ selected: 'b' }, 'b'],
    [{ selected: 'a', chosen: true }, 'a'],
    [{ selected: 'a' }, undefined],
    [{ selected: 'removed', chosen: true }, undefined],
  ] as const)('after a restart from %j, runs %s', ([saved, id]) => {
    expect(choosing([1, 2], saved)(reports({})).operation?.id).toBe(id);
  });

  test('has no operation where none is configured', () => {
    expect(choosing([])({ type: 'begin' })).toMatchObject({ selected: null, operation: null });
  });

  test('gives a model that has learned to the operations that use it, at once', () => {
    const learned = { name: 'learned' };
    const { operation, operations } = choosing([1, 2])({ type: 'model-learned', key: 'model 0', model: learned });
    expect([operation.model, operations[1].model]).toEqual([learned, model]);
  });

  test('with whole parts, runs the surface that holds all of the latest window', () => {
    const send = choosing([1, 2]);
    const spots = [{ operation: 'b', pass: 2, from: 1, to: 3 }];
    const at = (place: object | null) => send(reports({}), { parts: { spots, place } });
    const places = [1.05, 1.1, 3, 3.05].map((position) => ({ pass: 2, position }));
    expect([...places, { pass: 1, position: 2 }, null].map((place) => at(place).operation?.id ?? '-').join('')).toBe(
      '-bb---',
    );
    expect(at(null).toolUnknown).toBe(false);
  });
});

describe('estimateRoughness', () => {
  const [a, b] = [settingsOf('a'), settingsOf('b', { direction: 'facing', limits: { ra: 1 } })].map((one) =>
    operationOf(one as never),
  );
  const latheOf = (values: object | null = null, percent = 100) => ({
    cnc: values && reports(values),
    applied: { percent, lowest: percent, highest: percent },
    lateness: 1,
  });
  function setUp(defaults: object = {}) {
    const world = { cut: CUT, operation: a, operations: [a, b], lathe: latheOf(), parts: null, ...defaults };
    const send = alone(estimateRoughness({ cnc: { latencySeconds: 1 } } as never), world);
    function steady(windows: number, fy = 100, added: object = {}) {
      const window = { ...windowEvent({ ...FORCES, fy }).window, start: 4, end: 4.125 };
      return Array.from({ length: windows }, () => send({ type: 'window', window }, added)).at(-1);
    }
    return { send, steady };
  }

  test('smooths over the last half second, of this cut and operation alone', () => {
    const { send, steady } = setUp();
    steady(9, 100);
    expect([steady(3, 200).smoothed, steady(1, 200).smoothed]).toMatchObject([
      { ra: 3.5, seconds: 0.125 },
      { ra: 4, seconds: 0.125 },
    ]);
    expect(send({ type: 'cut-start' })).toMatchObject({ estimate: null, smoothed: null, surfaces: [] });
    expect([steady(1, 100).smoothed.ra, steady(1, 50, { operation: b }).smoothed.ra]).toEqual([2, 1]);
  });

  test('gives no estimate outside a cut, and no Ra where the model has none', () => {
    const { send, steady } = setUp();
    expect([steady(1, 100, { cut: null }).estimate, send(cutEnd(), { cut: null }).estimate]).toEqual([null, null]);
    expect(steady(1, 1200).smoothed.ra).toBeNull();
  });

  test('believes a feed that is off the program only after latencySeconds', () => {
    const { steady } = setUp({ lathe: latheOf({ feed: 0.3 }) });
    expect([steady(8), steady(1)]).toMatchObject([
      { estimate: { flags: ['conditions-settling'] }, smoothed: { ra: null } },
      { estimate: { flags: [], offProgram: true }, smoothed: { ra: 3 } },
    ]);
  });

  test('uses our own override, in the window and in the cut', () => {
    const { send, steady } = setUp({ lathe: latheOf(null, 50) });
    const halved = { percent: 50, offProgram: false, flags: ['feed-controlled'], prediction: { ra: { value: 1 } } };
    expect([steady(1).estimate, send(cutEnd()).estimate]).toMatchObject([halved, halved]);
  });

  const taught = { job: { signature: {} }, place: {} };

  test.for([
    [{}, ['no-operation']],
    [{ toolUnknown: true }, ['tool-unknown']],
    [{ parts: { ...taught, placed: { record: { surfaces: [] } } } }, ['no-surface']],
    [{ parts: { ...taught, place: null, placed: null } }, ['place-unknown']],
    [{ parts: { job: {}, place: null } }, ['place-unknown', 'teaching']],
  ] as const)('says why there is no operation: %j', ([world, flags]) => {
    const { send, steady } = setUp({ operation: null, ...world });
    const none = { flags, prediction: null, ratio: 0.5 };
    expect([steady(1).estimate, send(cutEnd()).estimate]).toMatchObject([none, none]);
  });

  test("on a surface, takes the CNC's feed only once it has had time to report it", () => {
    const { steady } = setUp({ parts: taught, lathe: latheOf({ feed: 0.3 }) });
    expect([steady(8), steady(1)].map(({ estimate }) => estimate.conditions.feed)).toEqual([0.2, 0.3]);
  });

  test('on a surface, takes Fx for the feed force in facing, and gives no Ra off the taught pace', () => {
    const { steady } = setUp({ parts: taught });
    expect([a, b].map((operation) => steady(1, 100, { operation }).estimate.ratio)).toEqual([0.5, 0.6]);
    expect(steady(1, 100, { parts: { ...taught, place: { offPace: true } } }).estimate.flags).toEqual(['pace-changed']);
  });

  test('gives a part all its surfaces, and a pass the one that is nearest to its limit', () => {
    const surfaces = ['a', 'b'].map((operation) => ({
      operation,
      forces: FORCES,
      flags: [],
      reports: [],
      lathe: latheOf(),
    }));
    const { send } = setUp({ parts: { ...taught, placed: { record: { surfaces } } } });
    expect(send(cutEnd()).estimate.operation.id).toBe('b');
    const part = { passes: surfaces.map((surface) => ({ surfaces: [surface] })) };
    const ra2 = { prediction: { ra: { value: 2 } } };
    expect(send({ type: 'part-end', part })).toMatchObject({ estimate: null, surfaces: [ra2, ra2] });
  });
});

describe('countEdges', () => {
  const operations = [settingsOf('a'), settingsOf('b')];
  const counting = (defaults: object = {}, saved?: never) =>
    alone(countEdges({ signal } as never, saved), { cut: CUT, operations, lathe: { cnc: null }, ...defaults });
  const at = (seconds: number) => new Date(1000 * seconds).toISOString();

  test('gives each operation without a tool its own edge, and counts chips at the real feed', () => {
    const send = counting();
    send(cutEnd(), { operation: null });
    send(cutEnd(), { operation: operations[0], estimate: { conditions: { speed: 100, feed: 0.1, depth: 3 } } });
    // 100 m/min x 0.1 mm/rev x 3 mm is 30 cm^3/min, for 6 s.
    expect([...send({ type: 'new-insert', operation: 'b' }, { timeMs: 9000 }).edges]).toEqual([
      ['operation a', { since: at(1), cuts: 1, cuttingSeconds: 6, chipVolume: 3 }],
      ['operation b', { since: at(9), cuts: 0, cuttingSeconds: 0, chipVolume: 0 }],
    ]);
    expect(send(cutEnd(), { operation: operations[1] }).edges.get('operation b')).toMatchObject({
      since: at(9),
      cuts: 1,
    });
  });

  const job = { signature: { passes: [{ tool: '1' }, { tool: '2' }] } };
  const spots = [1, 2].map((pass) => ({ operation: 'ab'[pass - 1], pass }));

  test("with whole parts, the edge is the taught pass's, or else the CNC's tool", () => {
    const edgeOf = (parts: object, tool?: string) =>
      counting({ parts, lathe: { cnc: reports({ tool }) } })(windowEvent()).edge;
    const taught = { place: { taught: { tool: '2' } } };
    expect([edgeOf(taught, '3'), edgeOf({ ...taught, placed: { record: { tool: '1' } } })]).toEqual([
      'tool 2',
      'tool 1',
    ]);
    expect([edgeOf({ placed: null }, '03'), edgeOf({}, ''), edgeOf({})]).toEqual(['tool 3', 'tool', 'tool']);
  });

  test('with whole parts, counts the pass and no chips, and renews the edge of a surface or every edge', () => {
    const used = { since: at(0), cuts: 5, cuttingSeconds: 10, chipVolume: 0 };
    const parts = { job, spots };
    const send = counting({ parts, operation: operations[0] }, [1, 2].map((tool) => [`tool ${tool}`, used]) as never);
    expect(send(cutEnd()).edges.get('tool')).toEqual({ since: at(1), cuts: 1, cuttingSeconds: 6, chipVolume: 0 });
    const cutsAfter = (operation: string | null) =>
      [...send({ type: 'new-insert', operation }).edges.values()].map(({ cuts }) => cuts);
    expect([cutsAfter('b'), cutsAfter(null)]).toEqual([
      [5, 0, 1],
      [0, 0, 0],
    ]);
  });
});
