import { changeMessage } from '../common/change-message.js';
import { InputError, UnavailableError } from '../common/errors.js';
import { isoTime } from '../common/numbers.js';
import { acceptedIn, fateOf, placedIn, withAccepted } from '../pipeline/parts/accepted.js';
import type { SavedJob } from '../pipeline/parts/stored-job.js';
import type { AcceptanceBackend } from '../results/server/acceptance-routes.js';
import { acrossRenames } from '../results/store/former-ids.js';
import { deviationWords, type AcceptAction, type Deviation, type FalseAlarms } from '../vocabulary/acceptance.js';
import { ALARM_KINDS, type AlarmKind } from '../vocabulary/alarm-kinds.js';
import type { Change } from '../vocabulary/changes.js';
import type { PartMessage } from '../vocabulary/messages.js';
import { JobShelf } from './jobs/job-shelf.js';
import { findPart } from './reading-target.js';
import { allIdsOf, runnerOf } from './renamed-machines.js';
import type { DaemonComponents } from './wiring.js';

/** False alarms are counted over this many suspect parts. */
const COUNTED_PARTS = 1000;
/** Later parts are read this many at a time, so that samples never wait long. */
const PAGE = 200;

const TAUGHT_BY: Partial<Record<AlarmKind, Deviation['kind'][]>> = {
  'force-out-of-envelope': ['heavier', 'lighter'],
  'tool-breakage': ['spike'],
  chatter: ['vibration'],
};

const NOT_LEARNED: Partial<Record<AlarmKind, string>> = {
  'force-out-of-envelope': 'The force is not taken in, since the edge was worn or the pass did not run as taught.',
  'tool-breakage':
    'This still counts as a breakage. A spike is taken in only if it is under about 2.4 times the force, leaves the forces as they were, and the edge is not worn.',
  chatter: 'Only a light vibration outside the surfaces can be taken in, so this still counts as chatter.',
  'tool-wear': 'Wear is never taken in. If the insert is still good, raise its wear limit.',
  overload: 'The force limit stays as it is.',
  'ra-over-limit': 'The limit of Ra stays as it is.',
};

const FATE_WORDS: Record<ReturnType<typeof fateOf>, (what: string) => string> = {
  taken: (what) => `The job now takes in ${what}.`,
  inside: (what) => `The job already takes in ${what}.`,
  drifting: (what) =>
    `The job does not take in ${what}: that place keeps drifting. Check the insert and the stock, and teach the job again if both are right.`,
};

const nameOf = ({ number, id }: PartMessage): string => `part ${number ?? id}`;

function whyNotAcceptable({ firstVerdict, verdict, reasons, trace, paused }: PartMessage): string {
  if (paused) return 'it was made while the lathe was paused, so nothing about it was checked';
  if (verdict !== 'suspect') return `it is not suspect, but ${[verdict, ...reasons].join(': ')}`;
  if (firstVerdict !== 'suspect') return `a reading speaks against it: ${reasons[0]}`;
  return trace
    ? 'a reading made it suspect, or it is from an earlier release'
    : 'it was made while the job was being taught';
}

/** What a job makes of a part: the deviations that it keeps, and what to tell the person. */
function lessonOf(part: PartMessage, job: SavedJob | undefined): { kept: Deviation[]; learned: string[] } {
  const { deviations = [] } = part.ifAccepted ?? {};
  const before = job ? acceptedIn(job) : [];
  const fates = placedIn(job?.signature ?? null, deviations).map((one) => ({ one, fate: fateOf(before, one) }));
  const learned = [
    ...(deviations.length && !job ? ['Its job has been taught again or deleted since, and learns nothing.'] : []),
    ...fates.map(({ one, fate }) => FATE_WORDS[fate](deviationWords(one))),
    ...part.alarms.flatMap((alarm) =>
      deviations.some(({ kind }) => TAUGHT_BY[alarm]?.includes(kind)) ? [] : (NOT_LEARNED[alarm] ?? []),
    ),
  ];
  return {
    kept: fates.flatMap(({ one, fate }) => (fate === 'drifting' ? [] : one)),
    learned: learned.length ? learned : ['The job cannot learn from this kind of fault.'],
  };
}

/** "This part was fine": its verdict follows, and its job's band takes it in. */
export function acceptanceBackend({
  fleet,
  states,
  store,
  writes,
  readings,
  publisher,
}: DaemonComponents): AcceptanceBackend {
  const stored = { runners: fleet.runners, states, store };

  /** The job with the signature that a part was judged by. It may have another name by now. */
  function jobOf({ machine, program, ifAccepted }: PartMessage): SavedJob | undefined {
    const runner = runnerOf(stored, machine);
    if (!runner?.machine.snapshot.parts || !ifAccepted?.deviations.length) return undefined;
    const shelf = new JobShelf(runner, states);
    for (const name of [program, ...shelf.programs]) {
      const job = shelf.saved(name);
      if (job && placedIn(job.signature, ifAccepted.deviations).length) return job;
    }
    return undefined;
  }

  function teach(part: PartMessage, job: SavedJob | undefined, deviations: Deviation[]): void {
    const runner = runnerOf(stored, part.machine);
    if (!job || !runner) return;
    const { program } = job;
    const action: AcceptAction = { type: 'accept', program, part: part.id, number: part.number ?? null, deviations };
    fleet.storeJob(runner.plan.config.id, withAccepted(job, action));
    runner.machine.inputs.next(action);
  }

  const timeOf = ({ machine }: PartMessage): string => runnerOf(stored, machine)?.machine.time ?? isoTime(Date.now());

  function record(part: PartMessage, kind: Change['kind'], message: string): void {
    const machine = runnerOf(stored, part.machine)?.plan.config.id ?? part.machine;
    publisher.publish(changeMessage(machine, timeOf(part), { kind, message, program: part.program, part: part.id }));
  }

  async function find(name: string, machine: string | undefined): Promise<PartMessage> {
    // A band that a restart would take back is worse than a refusal.
    if (writes.health.problem) throw new UnavailableError(writes.health.problem);
    return findPart(name, machine, stored);
  }

  /** Judges again the later parts that this one's acceptance excused. */
  async function reviseExcused(by: PartMessage): Promise<void> {
    const cause = `It was ${by.accepted ? 'said again' : 'taken back'} that ${nameOf(by)} was fine`;
    await writes.commit();
    for (const machine of allIdsOf(stored, by.machine))
      for (let after = by.seq; after !== undefined;) {
        const query = { type: 'part', machine, after, withoutTrace: true, limit: PAGE } as const;
        const page = (await store.call('messages', query)) as PartMessage[];
        for (const { id } of page.filter(({ excusedBy }) => excusedBy?.includes(by.id)))
          await readings.revisions.amend(id, (part) => {
            const others = (part.takenBack ?? []).filter((one) => one !== by.id);
            return { part: { ...part, takenBack: by.accepted ? others : [...others, by.id] }, cause };
          });
        after = page.at(PAGE - 1)?.seq;
      }
  }

  return {
    async accept(name, machine, note) {
      const { id } = await find(name, machine);
      const revised = await readings.revisions.amend(id, (part, judge) => {
        if (part.accepted) return null;
        if (!part.ifAccepted) throw new InputError(`${nameOf(part)} cannot be accepted: ${whyNotAcceptable(part)}`);
        const job = jobOf(part);
        const { kept, learned } = lessonOf(part, job);
        const accepted = { time: timeOf(part), note, learned };
        const { verdict, reasons } = judge({ ...part, accepted });
        if (verdict === 'suspect') throw new InputError(`${nameOf(part)} cannot be accepted: ${reasons[0]}`);
        teach(part, job, kept);
        const remark = note ? ` (${note})` : '';
        record(part, 'part-accepted', `Someone said that ${nameOf(part)} was fine${remark}. ${learned.join(' ')}`);
        return { part: { ...part, accepted }, cause: `Someone said that this part was fine${remark}` };
      });
      await reviseExcused(revised);
      return publisher.whenStored(revised);
    },
    async undo(name, machine) {
      const { id } = await find(name, machine);
      const revised = await readings.revisions.amend(id, (part) => {
        if (!part.accepted) throw new InputError(`${nameOf(part)} has not been accepted`);
        teach(part, jobOf(part), []);
        record(part, 'acceptance-undone', `It was taken back that ${nameOf(part)} was fine`);
        return { part: { ...part, accepted: undefined }, cause: 'It was taken back that this part was fine' };
      });
      await reviseExcused(revised);
      return publisher.whenStored(revised);
    },
    async falseAlarms(machine, name): Promise<FalseAlarms> {
      const shelf = new JobShelf(fleet.find(machine), states);
      const program = shelf.find(name);
      const query = {
        type: 'part',
        machine,
        onceSuspectOf: program,
        withoutTrace: true,
        limit: COUNTED_PARTS,
      } as const;
      await writes.commit();
      const parts = (await acrossRenames((one) => store.call('messages', one), states)(query)) as PartMessage[];
      const { accepted = [], signature = null } = shelf.saved(program) ?? {};
      return {
        program,
        alarms: ALARM_KINDS.flatMap((kind) => {
          const own = parts.filter(({ alarms }) => alarms.includes(kind));
          return own.length ? { kind, raised: own.length, calledFalse: own.filter((one) => one.accepted).length } : [];
        }),
        accepted: accepted.map(({ part, number, deviations }) => ({
          part,
          number,
          places: placedIn(signature, deviations).map(deviationWords),
        })),
      };
    },
  };
}
