import { cpSync, readFileSync } from 'node:fs';
import fc from 'fast-check';
import { describe, expect, onTestFinished, test } from 'vitest';
import { checkStates } from '../../src/daemon/damaged-records.js';
import { jobKey } from '../../src/daemon/stored-machines.js';
import { titleOf } from '../../src/results/dashboard/format.js';
import { openDatabase, select } from '../../src/results/store/database.js';
import { currentReadings, findMessages } from '../../src/results/store/history.js';
import { scratch } from '../support/basics.js';

const MACHINE = 'machine:lathe-1';

function stored(version: number) {
  const folder = scratch();
  cpSync(`test/fixtures/version-${version}/store`, folder, { recursive: true });
  const db = openDatabase(folder);
  onTestFinished(() => void db.close());
  return { db, states: new Map(select<[string, string]>(db, 'SELECT key, body FROM state')) };
}

/** What is loaded once the machine's row has been changed. */
function afterDamage(damage: (row) => unknown, { states } = stored(4)) {
  const [sound, row] = [0, 1].map(() => JSON.parse(states.get(MACHINE)!));
  damage(row);
  const loaded = checkStates(new Map(states).set(MACHINE, JSON.stringify(row)));
  return { sound, row: JSON.parse(new Map(loaded.states).get(MACHINE)!), ...loaded.edits };
}

test.for([1, 2, 3, 4, 5])('nothing that version %d stored is taken for damage', (version) => {
  const { db, states } = stored(version);
  const damaged: unknown[] = [];
  const [[count]] = select<[number]>(db, 'SELECT count(*) FROM messages');
  expect(findMessages(db, { limit: 1000 }, (one) => damaged.push(one))).toHaveLength(count);
  expect(damaged).toEqual([]);
  expect(checkStates(states)).toEqual({ states: [...states], edits: { rows: [], announcements: [] } });
});

test("nor are version 2's jobs, taught or half taught", () => {
  const cases = JSON.parse(readFileSync('test/fixtures/version-2-jobs/states.json', 'utf8'));
  for (const { machine, jobs } of Object.values<{ machine: object; jobs: { program: string }[] }>(cases)) {
    const rows = jobs.map((job) => [jobKey('lathe-1', job.program), JSON.stringify(job)] as const);
    expect(checkStates([[MACHINE, JSON.stringify(machine)], ...rows]).edits).toEqual({ rows: [], announcements: [] });
  }
});

describe("a machine's row", () => {
  test('loses only its damaged field, keeps unknown ones, and has its original put aside', () => {
    const { sound, row, rows, announcements } = afterDamage((row) => {
      row.wear.parts = 'seven';
      row.later = row.parts.later = 1;
    });
    const { wear, alarms, ...rest } = sound;
    expect(row).toEqual({
      ...rest,
      later: 1,
      parts: { ...sound.parts, later: 1 },
      alarms: [...alarms, ...announcements],
    });
    expect(announcements).toMatchObject([{ machine: 'lathe-1', subject: 'record-damaged', active: true }]);
    expect(announcements[0].message).toContain('wear.parts: expected a number, found "seven"');
    expect(JSON.parse(rows.find(([key]) => key.startsWith('damaged:'))![1]).wear).toEqual({ ...wear, parts: 'seven' });
  });

  test('keeps the sound alarms and limits beside a damaged one', () => {
    const limit = { program: null, edge: 'tool', limit: 1.2 };
    const { sound, row, announcements } = afterDamage((row) => {
      row.alarms.unshift({ kind: 'overload' });
      row.wearLimits = [{ ...limit, limit: null }, limit];
    });
    expect(sound.alarms).not.toEqual([]);
    expect(row).toMatchObject({ alarms: [...sound.alarms, ...announcements], wearLimits: [limit] });
  });

  test('gives up the part in progress with the causes of its alarms', () => {
    const { row } = afterDamage((row) => {
      row.parts.progress.part = { id: 'p', startMs: 0, endMs: 1, passes: [] };
      row.cutCauses = [['cut', 'tool-breakage']];
    });
    expect(row.parts.progress.part).toBeNull();
  });

  test.for(['{}', '{"selected":null}', '{"alarms":[],"edges":[]}'])('is damaged if only %s is left', (json) => {
    const { states, edits } = checkStates([[MACHINE, json]]);
    expect(edits.announcements).toMatchObject([{ machine: 'lathe-1', subject: 'record-damaged' }]);
    expect(JSON.parse(new Map(states).get(MACHINE)!)).toMatchObject({ controlEnabled: false, heldPercent: 0 });
    expect(checkStates(states).edits.announcements).toEqual([]);
  });

  test.for(['{"alarms":[]}', '{"alarms":[],"movedTo":"b"}'])('is sound as the daemon writes it: %s', (json) => {
    expect(checkStates([[MACHINE, json]]).edits.announcements).toEqual([]);
  });

  test('raises no feed when the switch or the hold of feed control is lost', () => {
    const cautious = { controlEnabled: false, heldPercent: 0 };
    expect(afterDamage((row) => Object.assign(row, { controlEnabled: 'no', heldPercent: '6O' })).row).toMatchObject(
      cautious,
    );
    expect(JSON.parse(checkStates([[MACHINE, '{"selec']]).states[0][1])).toMatchObject(cautious);
  });
});

test('a signature with a slice missing is taught again', () => {
  const { states } = stored(4);
  const key = [...states.keys()].find((one) => one.startsWith('signature:'))!;
  const job = JSON.parse(states.get(key)!);
  job.signature.passes[0].high.pop();
  const loaded = checkStates(states.set(key, JSON.stringify(job)));
  expect(new Map(loaded.states).has(key)).toBe(false);
  expect(loaded.edits.announcements).toMatchObject([
    {
      machine: 'lathe-1',
      message: expect.stringMatching(/what was taught.*being taught again.*new insert.*"Teach again"/),
    },
  ]);
});

test('a row that is cut short is said to be unreadable, under a title of its own', () => {
  const [alarm] = checkStates([[MACHINE, '{"selec']]).edits.announcements;
  expect(alarm.message).toContain('it cannot be read');
  expect([alarm, { ...alarm, subject: 'influx' }].map(titleOf)).toEqual(['Stored record damaged', 'Output failing']);
});

test('whatever is spliced into a row, the others stay, and damage is reported once', () => {
  const { states } = stored(4);
  const junk = fc.constantFrom('', 'null', '"', '0', '[]', '{}', ',');
  fc.assert(
    fc.property(fc.constantFrom(...states.keys()), fc.nat(), fc.nat(12), junk, (key, at, length, junk) => {
      const json = states.get(key)!;
      const damaged = json.slice(0, at % json.length) + junk + json.slice((at % json.length) + length);
      const first = checkStates(new Map(states).set(key, damaged));
      const kept = new Map(first.states);
      for (const [other, row] of states)
        if (![key, MACHINE, 'daemon'].includes(other)) expect(kept.get(other)).toBe(row);
      if (damaged) expect([...kept.values()]).toContain(damaged);
      if (damaged && kept.get(key) !== damaged) expect(first.edits.announcements).not.toEqual([]);
      expect(checkStates(first.states).edits).toEqual({ rows: [], announcements: [] });
    }),
    { numRuns: 200 },
  );
});

describe('a damaged message', () => {
  test.for([{}, { after: 0 }])('is left out of a page that stays full, with %o', (order) => {
    const { db } = stored(4);
    const seqs = (limit: number, damaged: unknown[] = []) =>
      findMessages(db, { type: 'cut', limit, ...order }, ({ seq }) => damaged.push(seq)).map(({ seq }) => seq);
    const [first, second, third] = seqs(3);
    db.prepare('UPDATE messages SET body = substr(body, 1, 50) WHERE seq = ?').run([second]);
    const damaged = [];
    expect(seqs(2, damaged)).toEqual([first, third]);
    expect(damaged).toEqual([second]);
  });

  test('that corrected a reading does not bring back the value before, and alarms its lathe once', () => {
    const { db, states } = stored(4);
    const [{ reading }, ...others] = currentReadings(db, expect.unreachable);
    db.prepare(
      `INSERT INTO messages (type, id, machine, cut, time_ms, body)
       SELECT type, id, machine, cut, time_ms, json_set(body, '$.ra', 'x') FROM messages WHERE seq = ?`,
    ).run([reading.seq]);
    const damaged = [];
    expect(currentReadings(db, (one) => damaged.push(one))).toEqual(others);
    const first = checkStates(states, damaged);
    expect(first.edits.announcements).toMatchObject([
      { machine: 'lathe-1', message: expect.stringContaining(reading.id) },
    ]);
    expect(checkStates(first.states, damaged).edits.announcements).toEqual([]);
  });
});
