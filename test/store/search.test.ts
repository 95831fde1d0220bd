import { expect, test } from 'vitest';
import { openDatabase, select } from '../../src/results/store/database.js';
import { findMessages, saveMessages, searchSql } from '../../src/results/store/history.js';
import { scratch } from '../support/basics.js';
import { whole } from '../support/whole-message.js';

const about = (seq: number) => ({ seq, id: `m${seq}`, machine: 'a', time: new Date(1000 * seq).toISOString() });
const alarm = (seq: number, kind: string, change: string) => ({
  ...about(seq),
  type: 'alarm',
  kind,
  change,
});
const MESSAGES = [
  { ...about(1), type: 'part', number: 1, verdict: 'good' },
  alarm(2, 'chatter', 'raised'),
  { ...about(3), type: 'part', number: 2, verdict: 'suspect' },
  alarm(4, 'chatter', 'cleared'),
  { ...about(5), type: 'part', number: 1, verdict: 'good', machine: 'b' },
  alarm(6, 'overload', 'raised'),
];

test.for([
  [{ type: 'part', number: 1 }, [5, 1]],
  [{ type: 'part', number: 1, machine: 'a' }, [1]],
  [{ type: 'part', number: 2, verdict: 'good' }, []],
  [{ type: 'part', toMs: 3000 }, [3, 1]],
  [{ type: 'part', fromMs: 3000, verdict: 'good' }, [5]],
  [{ type: 'alarm', kind: 'chatter' }, [4, 2]],
  [{ type: 'alarm', change: 'raised', fromMs: 3000 }, [6]],
] as const)('%o finds %o, through an index and without sorting', ([filter, expected]) => {
  const db = openDatabase(scratch());
  saveMessages(db, MESSAGES.map(whole));
  const query = { ...filter, limit: 10 };
  expect(findMessages(db, query, expect.unreachable).map(({ seq }) => seq)).toEqual(expected);
  const [sql, ...values] = searchSql(query);
  expect(select(db, `EXPLAIN QUERY PLAN ${sql}`, ...values).map((row) => row[3])).toEqual([
    expect.stringMatching(/USING INDEX (parts|alarms)_/),
  ]);
});
