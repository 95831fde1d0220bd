import type { SavedBaseline } from '../alarms/baselines.js';
import { operationOf } from '../roughness/operation.js';
import { keyOf, type MachineSettings, type ModelDigests, type OperationSettings } from '../stream/settings.js';
import { isStoredKey } from '../../vocabulary/jobs.js';
import type { SavedMachine } from './saved-machine.js';

const ADAPTIVE = 'adaptive:';

/** The model that an operation ran with. A model file also has a digest, since `fit` can overwrite it. */
interface ModelInUse {
  key?: string | null;
  digest?: string;
}

/** An operation that was removed from the configuration gets `left`, in case it returns or is named by `formerly`. */
type StoredOperation = SavedBaseline & { left?: { model: ModelInUse; selected: boolean } };

export interface StoredMachine extends Partial<SavedMachine> {
  operations?: [string, StoredOperation][];
  modelDigests?: ModelDigests;
}

export interface CarriedOver {
  saved: Partial<SavedMachine>;
  /** Messages about stored state that the new settings reset or no longer use. */
  notes: string[];
}

const valueFor = <T>(pairs: [string, T][] | undefined, id: string | undefined): T | undefined =>
  pairs?.find(([name]) => name === id)?.[1];

const isTaught = ({ baseline }: SavedBaseline): boolean => baseline.cuts.length > 0 || !!baseline.pinned;

/** Moves the state stored under an operation's `formerly` name to its id. As it is moved, this happens only once. */
function renamed(saved: StoredMachine, { id, formerly }: OperationSettings, notes: string[]): StoredMachine {
  const { operations = [], edges = [], alarms = [], models, modelDigests, selected, chosen } = saved;
  const [former, own] = [valueFor(operations, formerly), valueFor(operations, id)];
  if (!former) return saved;
  if (own && isTaught(own))
    notes.push(`operation ${id}: the baseline of ${formerly} replaces the one that was taught under its new id`);
  const rename = <T>(pairs: [string, T][], prefix = ''): [string, T][] =>
    pairs
      .filter(([name]) => name !== prefix + id)
      .map(([name, value]) => [name === prefix + formerly ? prefix + id : name, value]);
  // Keep an edge that has already been used under the new id: it may be another insert.
  const edgeInUse = own && !own.left && valueFor(edges, `operation ${id}`)?.since;
  const wasSelected = selected === formerly || (former.left?.selected && !chosen);
  return {
    ...saved,
    selected: wasSelected ? id : selected,
    operations: rename(operations),
    edges: edgeInUse ? edges : rename(edges, 'operation '),
    models: models && rename(models),
    modelDigests: modelDigests && rename(modelDigests),
    alarms: alarms.map((alarm) => (alarm.subject === formerly ? { ...alarm, subject: id } : alarm)),
  };
}

function leftBehind(id: string, stored: StoredOperation, model: ModelInUse): string[] {
  const learned = model.key?.startsWith(ADAPTIVE);
  if (stored.left || !(learned || isTaught(stored))) return [];
  const left = learned ? 'its baseline and what it learned from readings are' : 'its baseline is';
  return [`the operation ${id} is gone, and ${left} left behind. If it was renamed, add "formerly: ${id}" to it`];
}

/** Adapts a stored baseline to the operation's new settings. A pinned interval is dropped if the model has changed. */
function adaptBaseline(
  stored: SavedBaseline,
  was: ModelInUse,
  now: OperationSettings,
  digest: string | undefined,
): { kept: SavedBaseline; notes: string[] } {
  const { programmed, baseline } = stored;
  const notes: string[] = [];
  if (isTaught(stored) && !now.at && JSON.stringify(programmed) !== JSON.stringify(operationOf(now).programmed))
    notes.push(
      `its conditions have changed, so its baseline${baseline.pinned ? ' and its pinned interval are' : ' is'} reset`,
    );
  const otherName = !!was.key && was.key !== now.modelKey;
  const losesReadings = otherName && !!was.key?.startsWith(ADAPTIVE);
  // A file that has only been moved is the same model.
  const changed = losesReadings || (was.digest && digest ? was.digest !== digest : otherName);
  if (losesReadings) {
    const advice = now.modelKey?.startsWith(ADAPTIVE)
      ? `. To keep them, add "learnAs: ${was.key?.slice(ADAPTIVE.length)}" to it`
      : '';
    notes.push(`its readings so far belong to ${was.key}, and ${now.modelKey} does not learn from them${advice}`);
  }
  if (changed && now.expected) notes.push('its model has changed, so check that "expected" still fits');
  if (changed && baseline.pinned) notes.push('its model has changed, so its pinned interval is dropped');
  return { kept: { programmed, baseline: changed ? { ...baseline, pinned: null } : baseline }, notes };
}

/** Adapts a machine's stored state to its settings, which may have been edited since. */
export function carryOver(stored: StoredMachine, machine: MachineSettings): CarriedOver {
  const notes: string[] = [];
  const saved = machine.operations.reduce((state, operation) => renamed(state, operation, notes), stored);
  const operations = (saved.operations ?? []).flatMap(([id, operation]): [string, StoredOperation][] => {
    // Release 1.0.0 did not store its models.
    const model = operation.left?.model ?? {
      key: valueFor(saved.models, id),
      digest: valueFor(saved.modelDigests, id),
    };
    const now = machine.operations.find((one) => keyOf(one) === id);
    if (!now) {
      if (isStoredKey(id)) return [];
      notes.push(...leftBehind(id, operation, model));
      return [[id, { left: { model, selected: saved.selected === id }, ...operation }]];
    }
    const fit = adaptBaseline(operation, model, now, valueFor(machine.modelDigests, id));
    notes.push(...fit.notes.map((note) => `operation ${now.id}: ${note}`));
    return [[id, fit.kept]];
  });
  const [first] = machine.operations;
  if (first && !machine.parts && saved.selected && !machine.operations.some(({ id }) => id === saved.selected))
    notes.push(`the chosen operation ${saved.selected} is gone, so ${first.id} is chosen`);
  return { saved: { ...saved, operations }, notes };
}
