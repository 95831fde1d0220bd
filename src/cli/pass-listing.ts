import { reportedWords } from '../vocabulary/jobs.js';
import type { PartListing, PassListing } from '../vocabulary/parts.js';

function stretchLine(pass: number, stretch: PassListing['stretches'][number]): string {
  const { from, to, fx, fy, fz, interrupted, finishing } = stretch;
  const notes = [...reportedWords(stretch), interrupted && 'interrupted', finishing && 'finish?'].filter(Boolean);
  return `  at: { pass: ${pass}, from: ${from}, to: ${to} }  # Fx ${fx}, Fy ${fy}, Fz ${fz} ${['N', ...notes].join(', ')}`;
}

/** The passes and their steady stretches, as lines to paste into an operation. */
export const listingLines = (listing: PartListing): string[] => [
  ...passLines(listing),
  ...surfaceLines(listing),
  ...(listing.obstacle ? [`Teaching has not ended. ${listing.obstacle}`] : []),
];

/** What is in question about the job's surfaces, with the commands that answer it. */
export function surfaceLines({ unchecked = [], moved = [], doubts = [], offer }: PartListing): string[] {
  const name = offer?.program == null ? '' : ` ${JSON.stringify(offer.program)}`;
  return [
    ...moved.map(
      ({ operation, pass }) => `${operation} was found in pass ${pass}, and is judged there. Correct its place.`,
    ),
    ...unchecked.map((why) => `No part can be called good. ${why}; see "lathewatch parts surfaces --help".`),
    ...doubts.map(({ operation, words }) => `${operation}: ${words}.`),
    ...(offer
      ? [
          `The surfaces of a known job (${offer.surfaces.join(', ')}) are found in it. To check them: lathewatch parts surfaces --of${name}`,
        ]
      : []),
  ];
}

function passLines({ listing, program, state, taught, teach, firstPassInDoubt }: PartListing): string[] {
  if (!listing.length)
    return ['No part has been found yet. That takes one whole run with a CNC link, and two or three without.'];
  const head = `The passes of ${program === null ? 'the part' : `program ${program}`}${state === 'teaching' ? `, so far (teaching: ${taught} of ${teach} parts)` : ''}.`;
  return [
    `${head} Make each stretch that matters a surface with "jobs set-surface", or paste its "at" into an operation${program === null ? '' : `, with program: ${JSON.stringify(program)}`}.`,
    ...listing.flatMap(({ pass, seconds, airBefore, tool, fz, stretches }) => [
      `pass ${pass}: ${seconds} s at ${fz} N${tool ? `, tool ${tool}` : ''}${airBefore ? `, after ${airBefore} s of air` : ''}${stretches.length ? '' : ', never steady'}`,
      ...stretches.map((stretch) => stretchLine(pass, stretch)),
    ]),
    ...(firstPassInDoubt
      ? [
          'The forces do not show which pass is the first. If it is not pass 1, say which: "parts first-pass N", or "replay --first-pass N".',
        ]
      : []),
  ];
}
