import fc from 'fast-check';
import { expect, test } from 'vitest';
import { AlarmBoard } from '../../src/pipeline/alarms/alarm-board.js';
import type { AlarmMessage } from '../../src/index.js';
import { withAlarmChange } from '../../src/vocabulary/open-alarms.js';

function setUp() {
  const moment = { timeMs: 0, operation: null, cut: 'cut-1' };
  const said: AlarmMessage[] = [];
  const board = new AlarmBoard(
    'm',
    () => moment,
    (alarm) => said.push(alarm),
  );
  const steps = (kind) => ({
    raise: () => board.raise(kind, null, 'text'),
    clear: () => board.clear(kind),
    acknowledge: () => board.acknowledge(said.findLast((alarm) => alarm.kind === kind)?.id ?? ''),
    shelve: () => board.shelve(said.findLast((alarm) => alarm.kind === kind)?.id ?? '', 60),
    unshelve: () => board.shelve(said.findLast((alarm) => alarm.kind === kind)?.id ?? '', 0),
    wait: () => ((moment.timeMs += 61_000), board.endDueShelving()),
  });
  return { board, said, steps };
}

const stateOf = ({ change, active, acknowledged, shelvedUntil }: AlarmMessage) =>
  `${change}:${active ? 'A' : ''}${acknowledged ? 'K' : ''}${shelvedUntil ? 'S' : ''}`;

// A is active, K acknowledged, S shelved.
test.for([
  ['tool-wear', 'raise raise clear clear', 'raised:A cleared:', 1],
  ['tool-wear', 'raise acknowledge acknowledge', 'raised:A acknowledged:AK', 1],
  ['tool-wear', 'raise acknowledge clear', 'raised:A acknowledged:AK cleared:K', 0],
  ['tool-wear', 'raise clear acknowledge', 'raised:A cleared: acknowledged:K', 0],
  ['tool-wear', 'raise clear raise', 'raised:A cleared: raised:A', 1],
  ['tool-wear', 'raise shelve wait', 'raised:A shelved:AS unshelved:A', 1],
  ['tool-wear', 'raise shelve unshelve unshelve', 'raised:A shelved:AS unshelved:A', 1],
  ['tool-wear', 'raise acknowledge shelve clear raise', 'raised:A acknowledged:AK shelved:AKS cleared:KS raised:AS', 1],
  [
    'tool-wear',
    'raise acknowledge shelve clear wait',
    'raised:A acknowledged:AK shelved:AKS cleared:KS unshelved:K',
    0,
  ],
  ['tool-breakage', 'raise wait raise acknowledge', 'raised:A acknowledged:AK cleared:K', 0],
] as const)('%s: %s', ([kind, script, expected, open]) => {
  const { board, said, steps } = setUp();
  for (const step of script.split(' ')) steps(kind)[step]();
  expect(said.map(stateOf).join(' ')).toBe(expected);
  expect(board.open).toHaveLength(open);
});

test('whatever happens, a client that follows the messages holds the same board, and ids are never reused', () => {
  const step = fc.tuple(
    fc.constantFrom('tool-wear', 'tool-breakage'),
    fc.constantFrom('raise', 'clear', 'acknowledge', 'shelve', 'unshelve', 'wait'),
  );
  fc.assert(
    fc.property(fc.array(step, { maxLength: 60, size: 'max' }), (script) => {
      const { board, said, steps } = setUp();
      for (const [kind, name] of script) steps(kind)[name]();
      expect(new Set(said.reduce(withAlarmChange, []))).toEqual(new Set(board.open));
      const raised = said.filter(({ change }) => change === 'raised').map(({ id }) => id);
      expect(new Set(raised).size).toBe(raised.length);
      for (const id of raised)
        expect(said.filter((alarm) => alarm.id === id && alarm.change === 'cleared').length).toBeLessThanOrEqual(1);
    }),
  );
});

test('the same event in a later cut replaces a latched alarm, and leaves any other as it is', () => {
  const { board, said } = setUp();
  for (const cut of ['first', 'second']) {
    board.raise('tool-breakage', null, 'text', { cut });
    board.raise('tool-wear', null, 'text', { cut });
  }
  expect(said.map((alarm) => `${alarm.kind} ${alarm.cut} ${stateOf(alarm)}`)).toEqual([
    'tool-breakage first raised:A',
    'tool-wear first raised:A',
    'tool-breakage first cleared:',
    'tool-breakage second raised:A',
  ]);
});

test('an answer reaches the alarm with that id, and no other', () => {
  const { board, said } = setUp();
  for (const kind of ['tool-wear', 'chatter'] as const) board.raise(kind, null, 'text');
  expect([board.acknowledge('unknown'), board.acknowledge(said[1].id)?.kind]).toEqual([undefined, 'chatter']);
});
