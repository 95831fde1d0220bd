import { short } from '../../common/numbers.js';
import { passesLacking, type EndedPart } from '../parts/part-record.js';
import { meaningOfAlarm, type AlarmKind } from '../../vocabulary/alarm-kinds.js';
import { explainFlags, hasEffect } from '../../vocabulary/flags.js';
import { VERDICTS, type Judgement, type Surface, type Verdict } from '../../vocabulary/parts.js';

/** `cause` is a kind of alarm, a flag, or one of the names below. */
interface Reason {
  verdict: Verdict;
  cause: string;
  words: string;
}

const ALARM_WORDS: Partial<Record<AlarmKind, string>> = {
  'ra-over-limit': 'The estimate of Ra was over its limit during a cut',
  'tool-wear': 'The tool is worn',
  'tool-breakage': 'The tool may be chipped or broken',
  overload: 'The force was over its limit, as in a collision',
  chatter: 'The tool chattered',
  'cut-missing': 'A pass did not come, or stopped early',
  'force-out-of-envelope': 'A force was unlike that of the taught parts',
  'sensor-faulty': 'A channel did not follow its force',
  'sensor-saturated': 'The sensor was at the end of its range',
};

const BLOWS = ['overload', 'tool-breakage'];
const TOOL_FAULTS = [...BLOWS, 'tool-wear', 'chatter', 'cut-missing', 'lacking', 'over-limit'];
/** One cause gives one reason: each of these is left unsaid on a part that has one of its explanations. */
const EXPLAINED_BY: Record<string, readonly string[]> = {
  'tool-breakage': ['overload'],
  struck: BLOWS,
  turned: [...TOOL_FAULTS, 'force-out-of-envelope', 'sensor-faulty', 'sensor-saturated'],
  'force-out-of-envelope': BLOWS,
  lacking: ['tool-breakage', 'incomplete'],
  'cut-missing': ['tool-breakage', 'lacking'],
  strayed: ['tool-breakage', 'lacking'],
  'off-pace': ['tool-breakage', 'lacking'],
  saturated: ['sensor-saturated'],
  'channel-faulty': ['sensor-faulty'],
  'ra-over-limit': ['over-limit'],
  'process-changed': [...TOOL_FAULTS, 'turned'],
  'negative-feed-force': ['turned'],
  'wear-unmeasured': TOOL_FAULTS,
};

/** What keeps an estimate from vouching for its surface. */
export function reasonsOfSurface({ operation, ra, flags, limit }: Surface): Reason[] {
  const about = (verdict: Verdict, cause: string, words: string): Reason => ({
    verdict,
    cause,
    words: `${operation}: ${words}`,
  });
  const names = flags.filter((flag) => !flag.includes(':') && (!ra || hasEffect([flag], 'needs-measuring')));
  const reasons = names.map((name) =>
    about('measure', name, explainFlags(flags.filter((flag) => flag.split(':')[0] === name))[0]),
  );
  if (!ra) return reasons.length ? reasons : [about('measure', 'no-estimate', 'there is no estimate')];
  if (limit && ra.value > limit)
    return [...reasons, about('suspect', 'over-limit', `Ra ${short(ra.value)} um is over the limit of ${limit} um`)];
  if (reasons.length || !limit || ra.upper === null || ra.upper <= limit) return reasons;
  return [about('measure', 'near-limit', `Ra may be as high as ${short(ra.upper)} um, over the limit of ${limit} um`)];
}

/** What the run as a whole lacks, or has too much of. */
function reasonsOfRun(part: EndedPart, alarms: readonly AlarmKind[]): Reason[] {
  const reasons: Reason[] = [];
  const add = (verdict: Verdict, cause: string, words: string): void => void reasons.push({ verdict, cause, words });
  const lacking = passesLacking(part);
  if (part.strayed) add('incomplete', 'strayed', 'The place in the part was lost');
  if (part.overran) add('incomplete', 'overran', 'The run went on cutting after the last taught pass');
  if (part.lostSamples)
    add('measure', 'samples-lost', "Samples were lost, and the device's clock is too coarse to tell where");
  if (part.struck) add('suspect', 'struck', `The tool met something in the air before pass ${part.struck}`);
  const turned = part.passes.find((pass) => pass.turned);
  if (turned) add('suspect', 'turned', `The force in pass ${turned.pass} pointed another way than taught`);
  if (part.unlike) add('suspect', 'unlike', `It is unlike the other teaching parts: ${part.unlike}`);
  // Without a surface there is no other doubt on such a pass, though a tool that broke near its end looks the same.
  const offPace = part.passes.find(({ rate = 1, surfaces }) => rate !== 1 && !surfaces.length);
  if (offPace)
    add('measure', 'off-pace', `Pass ${offPace.pass} ran ${(offPace.rate ?? 1) > 1 ? 'faster' : 'slower'} than taught`);
  if (lacking.length) {
    const which = lacking.length > 6 ? `${lacking.length} passes from ${lacking[0]} on` : `pass ${lacking.join(', ')}`;
    add('incomplete', 'lacking', `Not seen whole: ${which}`);
  }
  for (const flag of new Set(part.passes.flatMap(({ flags }) => flags)))
    if (hasEffect([flag], 'no-teaching')) add('incomplete', flag, explainFlags([flag])[0]);
  for (const kind of alarms) {
    const { about } = meaningOfAlarm(kind);
    if (about !== 'surface' || kind === 'ra-over-limit')
      add(about === 'input' ? 'incomplete' : 'suspect', kind, ALARM_WORDS[kind] ?? `The alarm ${kind} was raised`);
  }
  return reasons;
}

/** Each surface that was asked for needs an estimate that vouches for it. */
function reasonsOfSurfaces(part: EndedPart, surfaces: readonly Surface[]): Reason[] {
  const lacking = passesLacking(part);
  const unseen = part.spots
    .filter(({ operation, pass }) => !lacking.includes(pass) && !surfaces.some((one) => one.operation === operation))
    .map(({ operation }) => `${operation}: the part has no such place; check its pass and seconds`);
  const unchecked = part.passesDue === null ? [] : [...unseen, ...part.unchecked];
  return [
    ...surfaces.flatMap(reasonsOfSurface),
    ...unchecked.map((words): Reason => ({ verdict: 'measure', cause: 'unchecked', words })),
  ];
}

/** Nothing else is said of such a part, since the rest may have been a fitter's hands. */
export const PAUSED: Judgement = { verdict: 'incomplete', reasons: explainFlags(['paused']) };

export function verdictOn(part: EndedPart, surfaces: readonly Surface[], alarms: readonly AlarmKind[]): Judgement {
  const ofRun = reasonsOfRun(part, alarms);
  // What is said of the whole part need not be said again of each surface.
  const own = reasonsOfSurfaces(part, surfaces).filter(({ cause }) => !ofRun.some((one) => one.cause === cause));
  const all = [...ofRun, ...own];
  if (part.passesDue === null && !all.some(({ verdict }) => verdict === 'suspect'))
    all.push({ verdict: 'teaching', cause: 'teaching', words: 'The signature is not complete' });
  all.sort((a, b) => VERDICTS.indexOf(a.verdict) - VERDICTS.indexOf(b.verdict));
  const said = all.filter(({ cause }) => !all.some((other) => EXPLAINED_BY[cause]?.includes(other.cause)));
  // Nothing is known to be missing from a teaching part, so its own fault decides.
  const isFaultyLesson = part.passesDue === null && all[0].verdict !== 'teaching';
  return {
    verdict: isFaultyLesson ? 'suspect' : (all.at(0)?.verdict ?? 'good'),
    reasons: [...new Set(said.map(({ words }) => words))],
  };
}

/** An alarm that has been raised keeps others from being raised, so each surface is checked here once more. */
function doubtsOfAccepted(surface: Surface, wasOverLimit: boolean): string[] {
  const { operation, ra, expected } = surface;
  const own = reasonsOfSurface(surface).map(({ words }) => words);
  if (own.length || !ra) return own;
  if (wasOverLimit) return [`${operation}: the estimate of Ra was over its limit during the cut`];
  const isUnexpected = expected && (ra.value < expected.lower || ra.value > expected.upper);
  return isUnexpected ? [`${operation}: the estimate of Ra is outside its expected interval`] : [];
}

/**
 * What is left of a suspect part's verdict when someone says that it was fine. A look at the part answers its alarms,
 * but only a reading answers for a surface. `overLimit` are the cuts that raised `ra-over-limit`.
 */
export function verdictIfAccepted(
  part: EndedPart,
  surfaces: readonly Surface[],
  overLimit: readonly (string | null)[],
): Judgement {
  const reasons = [
    ...[...reasonsOfRun(part, []), ...reasonsOfSurfaces(part, surfaces)].flatMap(({ verdict, cause, words }) =>
      verdict === 'suspect' && cause !== 'over-limit' ? [] : words,
    ),
    ...surfaces.flatMap((surface) => doubtsOfAccepted(surface, !!surface.limit && overLimit.includes(surface.cut))),
  ];
  return { verdict: reasons.length ? 'measure' : 'good', reasons: [...new Set(reasons)] };
}
