import type { SurfaceConfig } from '../../config/surface-schema.js';
import type { Change } from '../../vocabulary/changes.js';
import { jobWords, type Program } from '../../vocabulary/jobs.js';
import type { MachineRequest } from '../../vocabulary/requests.js';

/** What a person reads of a surface, by the name of each value. */
function valuesOf({ at, limits, ...rest }: SurfaceConfig): Map<string, string> {
  const place = at && `pass ${at.pass}, ${at.from ?? 0} s to ${at.to === undefined ? 'its end' : `${at.to} s`}`;
  const all: [string, unknown][] = Object.entries({
    place,
    'Ra limit': limits.ra,
    'force limit': limits.force,
    ...rest,
  });
  return new Map(
    all.flatMap(([name, value]) => {
      const words = name.replace(/(?<=[a-z])[A-Z]/g, (letter) => ` ${letter.toLowerCase()}`);
      return value === undefined ? [] : [[words, typeof value === 'string' ? value : JSON.stringify(value)]];
    }),
  );
}

export function surfaceWords(keys: SurfaceConfig): string {
  const values = valuesOf(keys);
  return `${values.get('place') ?? 'the whole pass'}, ${keys.limits.ra ? `Ra limit ${keys.limits.ra} um` : 'no Ra limit'}`;
}

/** Empty if nothing differs. */
export function differenceWords(before: SurfaceConfig, after: SurfaceConfig): string {
  const [was, is] = [valuesOf(before), valuesOf(after)];
  return [...new Set([...was.keys(), ...is.keys()])]
    .filter((name) => was.get(name) !== is.get(name))
    .map((name) => `${name} ${is.get(name) ?? 'none'} (was ${was.get(name) ?? 'none'})`)
    .join('; ');
}

export const jobChange = (program: Program, message: string): Change => ({
  kind: 'job-changed',
  program,
  message: `${message[0].toUpperCase()}${message.slice(1)}.`,
});

/** The history's entry for a request that concerned the job which now runs. */
export function changeBy(request: MachineRequest, program: Program): Change | undefined {
  const job = jobWords(program);
  if (request.type === 'program') return jobChange(program, `${job} was chosen`);
  if (request.type === 'teach' && request.operation === undefined)
    return jobChange(program, `${job} is to be taught again`);
  if (request.type === 'first-pass') return jobChange(program, `pass ${request.pass} of ${job} was made its first`);
  if (request.type === 'confirm-surfaces')
    return jobChange(program, `the places of the surfaces of ${job} were confirmed`);
  if (request.type !== 'choose-surfaces') return undefined;
  const { choice } = request;
  if (typeof choice === 'object') return jobChange(program, `${job} was given the surfaces of ${jobWords(choice.of)}`);
  return jobChange(
    program,
    choice === 'none' ? `${job} was said to need no Ra limit` : `${job} has only its own surfaces again`,
  );
}
