import type { JSX } from 'preact';
import type { PartMessage } from '../../../vocabulary/messages.js';
import type { Verdict } from '../../../vocabulary/parts.js';
import { fewestPartsLeft } from '../../../pipeline/wear/wear-view.js';
import { partAddress } from '../address.js';
import { clock, roughness } from '../format.js';
import { usePage } from '../page-context.js';
import type { Machine } from '../plant.js';
import { Problem, useLoaded } from '../use-loaded.js';
import { partName, partsLeftWords, reasonWords, VERDICT_LOOKS } from './words.js';

const PARTS_IN_STRIP = 12;
const SURFACES_SHOWN = 3;

export const VerdictLabel = ({ verdict }: { verdict: Verdict }): JSX.Element => (
  <span class={`verdict verdict-${verdict}`}>
    <span aria-hidden="true">{VERDICT_LOOKS[verdict].sign}</span> {VERDICT_LOOKS[verdict].words}
  </span>
);

function RecentVerdicts({ machine: { id, partRevision } }: { machine: Machine }): JSX.Element {
  const recent = useLoaded<PartMessage[]>('parts', { machine: id, limit: String(PARTS_IN_STRIP) }, partRevision);
  const verdicts = (recent.value ?? []).map(({ verdict }) => verdict).reverse();
  return (
    <>
      <div class="verdicts" role="img" aria-label={`Recent parts, the latest last: ${verdicts.join(', ') || 'none'}`}>
        {verdicts.map((verdict) => (
          <span class={`verdict-${verdict}`}>{VERDICT_LOOKS[verdict].sign}</span>
        ))}
      </div>
      <Problem of={[recent]} />
    </>
  );
}

/** Is the last part good? `linked` leads on to the record of a suspect one. */
export function PartSummary({ machine, linked }: { machine: Machine; linked?: boolean }): JSX.Element {
  const { unit } = usePage();
  const part = machine.lastPart;
  if (!part) return <p class="no-part note">No part yet</p>;
  const [reason, ...others] = part.verdict === 'teaching' ? [] : part.reasons;
  const nearestLimitFirst = part.surfaces.toSorted(
    (a, b) => (b.ra?.value ?? 0) / (b.limit ?? Infinity) - (a.ra?.value ?? 0) / (a.limit ?? Infinity),
  );
  return (
    <div class="part-summary">
      <p class="label">
        {linked && part.verdict === 'suspect' ? (
          <a class="button" href={partAddress(part)}>
            {partName(part)}
          </a>
        ) : (
          partName(part)
        )}
        <span class="ended">, ended {clock(part.end)}</span>
      </p>
      <p class="last-verdict">
        <VerdictLabel verdict={part.verdict} />
      </p>
      {reason && (
        <p class="reason">{reasonWords(reason, unit) + (others.length ? ` (and ${others.length} more)` : '')}</p>
      )}
      {nearestLimitFirst.slice(0, SURFACES_SHOWN).map(({ operation, ra, limit, flags }) => (
        <p class="caption figures surface">
          <span>
            {operation}: Ra{' '}
            <strong>
              {flags.includes('process-changed') ? 'not trusted' : `${roughness(ra?.value, unit)} ${unit.label}`}
            </strong>
          </span>
          <span>{limit ? `limit ${roughness(limit, unit)}` : 'no limit'}</span>
        </p>
      ))}
      <RecentVerdicts machine={machine} />
    </div>
  );
}

/** How long the insert that is due first will last. Without a forecast it says nothing. */
export function PartsLeftLine({ machine: { toolLife = [] } }: { machine: Machine }): JSX.Element | null {
  const left = fewestPartsLeft(toolLife);
  const words = toolLife.some(({ looksNew }) => looksNew) ? 'Was the insert changed?' : left && partsLeftWords(left);
  return words ? <p class="parts-left">{words}</p> : null;
}
