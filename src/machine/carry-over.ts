import { operationOf } from '../roughness/operation.js';
import type { MachineSettings, OperationSettings } from '../stream/settings.js';
import type { SavedMachine } from './saved-machine.js';

export interface CarriedOver {
  saved: Partial<SavedMachine>;
  /** What the new settings reset or leave behind, in words. */
  notes: string[];
}

/** Gives what was stored under an operation's former name to the operation. */
function renamed(saved: Partial<SavedMachine>, { id, formerly }: OperationSettings): Partial<SavedMachine> {
  const { operations = [], edges = [], alarms = [], models, selected } = saved;
  const known = (name: string | undefined): boolean => (models ?? operations).some(([stored]) => stored === name);
  if (!known(formerly) || known(id)) return saved;
  const rename = <T>(pairs: [string, T][], prefix = ''): [string, T][] =>
    pairs
      .filter(([name]) => name !== prefix + id)
      .map(([name, value]) => [name === prefix + formerly ? prefix + id : name, value]);
  return {
    ...saved,
    selected: selected === formerly ? id : selected,
    operations: rename(operations),
    edges: rename(edges, 'operation '),
    models: models && rename(models),
    alarms: alarms.map((alarm) => (alarm.subject === formerly ? { ...alarm, subject: id } : alarm)),
  };
}

/** Fits a machine's stored state to its settings, which may have been edited since. */
export function carryOver(stored: Partial<SavedMachine>, machine: MachineSettings): CarriedOver {
  const saved = machine.operations.reduce(renamed, stored);
  const models = new Map(saved.models);
  const notes: string[] = [];
  const operations = (saved.operations ?? []).map(
    ([id, { programmed, baseline }]): NonNullable<typeof saved.operations>[number] => {
      const now = machine.operations.find((operation) => operation.id === id);
      const was = models.get(id);
      const learned = was?.startsWith('adaptive:');
      const taught = baseline.cuts.length > 0 || !!baseline.pinned;
      // Release 1.0.0 did not store which operations it ran.
      if (!now && (saved.models ? was !== undefined : true) && (taught || learned)) {
        const left = learned ? 'its baseline and what it learned from readings are' : 'its baseline is';
        notes.push(
          `the operation ${id} is gone, and ${left} left behind. If it was renamed, add "formerly: ${id}" to it`,
        );
      }
      if (!now) return [id, { programmed, baseline }];
      if (taught && !now.at && JSON.stringify(programmed) !== JSON.stringify(operationOf(now).programmed))
        notes.push(
          `operation ${id}: its conditions have changed, so its baseline${baseline.pinned ? ' and its pinned interval are' : ' is'} reset`,
        );
      const changed = !!was && was !== now.modelKey;
      if (changed && learned)
        notes.push(
          `operation ${id}: its readings so far belong to ${was}, and ${now.modelKey} does not learn from them`,
        );
      if (changed && now.expected)
        notes.push(`operation ${id}: its model has changed, so check that "expected" still fits`);
      if (!changed || !baseline.pinned) return [id, { programmed, baseline }];
      notes.push(`operation ${id}: its model has changed, so its pinned interval is dropped`);
      return [id, { programmed, baseline: { ...baseline, pinned: null } }];
    },
  );
  const [first] = machine.operations;
  if (first && !machine.parts && saved.selected && !machine.operations.some(({ id }) => id === saved.selected))
    notes.push(`the chosen operation ${saved.selected} is gone, so ${first.id} is chosen`);
  return { saved: { ...saved, operations }, notes };
}
