import { short } from '../common/numbers.js';
import { passesLacking, type EndedPart } from '../parts/part-record.js';
import type { SurfaceSpot } from '../parts/surfaces.js';
import { meaningOfAlarm, type AlarmKind } from '../vocabulary/alarm-kinds.js';
import { explainFlags, hasEffect } from '../vocabulary/flags.js';
import { VERDICTS, type Part, type Surface, type Verdict } from '../vocabulary/parts.js';

type Reason = [Verdict, string];

function reasonsOfSurface({ operation, ra, flags, limit }: Surface): Reason[] {
  const about = (verdict: Verdict, words: string): Reason => [verdict, `${operation}: ${words}`];
  const doubts = flags.filter((flag) => hasEffect([flag.split(':')[0]], 'needs-measuring'));
  const reasons = explainFlags(ra ? doubts : flags).map((words) => about('measure', words));
  if (!ra) return reasons.length ? reasons : [about('measure', 'there is no estimate')];
  if (limit && ra.value > limit)
    reasons.push(about('suspect', `Ra ${short(ra.value)} um is over the limit of ${limit} um`));
  else if (limit && ra.upper !== null && ra.upper > limit)
    reasons.push(about('measure', `Ra may be as high as ${short(ra.upper)} um, over the limit of ${limit} um`));
  return reasons;
}

/** `unplaced` are the operations that have an Ra limit but no surface in this part. */
export function verdictOn(
  part: EndedPart,
  surfaces: readonly Surface[],
  spots: readonly SurfaceSpot[],
  alarms: readonly AlarmKind[],
  unplaced: readonly string[] = [],
): Pick<Part, 'verdict' | 'reasons'> {
  const reasons: Reason[] = [];
  const lacking = passesLacking(part);
  if (part.passesDue === null) reasons.push(['teaching', 'The signature is not complete']);
  if (part.strayed) reasons.push(['incomplete', 'The place in the part was lost']);
  if (part.overran) reasons.push(['incomplete', 'The run went on cutting after the last taught pass']);
  if (part.struck) reasons.push(['suspect', `The tool met something in the air before pass ${part.struck}`]);
  // Without a surface there is no other doubt on such a pass, though a tool that broke near its end looks the same.
  const offPace = part.passes.find(({ rate = 1, surfaces: own }) => rate !== 1 && !own.length);
  if (offPace)
    reasons.push(['measure', `Pass ${offPace.pass} ran ${(offPace.rate ?? 1) > 1 ? 'faster' : 'slower'} than taught`]);
  if (lacking.length) {
    const which = lacking.length > 6 ? `${lacking.length} passes from ${lacking[0]} on` : `pass ${lacking.join(', ')}`;
    reasons.push(['incomplete', `Not seen whole: ${which}`]);
  }
  const signalFlags = [...new Set(part.passes.flatMap(({ flags }) => flags))].filter((flag) =>
    hasEffect([flag], 'no-teaching'),
  );
  for (const words of explainFlags(signalFlags)) reasons.push(['incomplete', words]);
  for (const kind of alarms) {
    const { about } = meaningOfAlarm(kind);
    if (about !== 'surface' || kind === 'ra-over-limit')
      reasons.push([about === 'input' ? 'incomplete' : 'suspect', `Alarm: ${kind}`]);
  }
  for (const surface of surfaces) reasons.push(...reasonsOfSurface(surface));
  for (const { operation, pass } of spots) {
    if (
      part.passesDue !== null &&
      !lacking.includes(pass) &&
      !surfaces.some((surface) => surface.operation === operation)
    )
      reasons.push(['measure', `${operation}: the part has no such place; check its "at"`]);
  }
  for (const operation of part.passesDue === null ? [] : unplaced)
    reasons.push(['measure', `${operation}: its Ra limit was not checked, because it has no "at"`]);
  reasons.sort(([a], [b]) => VERDICTS.indexOf(a) - VERDICTS.indexOf(b));
  return { verdict: reasons.at(0)?.[0] ?? 'good', reasons: reasons.map(([, words]) => words) };
}
