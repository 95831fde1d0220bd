import { InputError } from '../common/errors.js';
import type { MachineState, PartMessage } from '../vocabulary/messages.js';
import type { PartListing, SurfaceChoice } from '../vocabulary/parts.js';
import { askDaemon } from './ask-daemon.js';
import { machinePath, type MachineOptions as Options } from './machine-path.js';
import { partText, print, printJson } from './output.js';
import { listingLines, surfaceLines } from './pass-listing.js';
import { searchQuery, type SearchOptions } from './search-query.js';

interface SurfaceOptions extends Options {
  /** True for the unnamed program. */
  of?: string | true;
  none?: boolean;
  own?: boolean;
  confirm?: boolean;
}

export async function listPasses(options: Options): Promise<void> {
  const listing = await askDaemon<PartListing>(options, 'GET', `${await machinePath(options)}/passes`);
  if (options.json) printJson(listing);
  else print(...listingLines(listing));
}

export async function listParts(
  options: SearchOptions & { part?: number; verdict?: string; lot?: string },
): Promise<void> {
  const { part: number, verdict, lot } = options;
  const parts = await askDaemon<PartMessage[]>(
    options,
    'GET',
    `/parts?${searchQuery(options, { number, verdict, lot })}`,
  );
  if (options.json) printJson(parts);
  else print(...parts.map((part) => `${part.number ?? '-'}  ${part.end}  ${part.id}  ${partText(part)}`));
}

async function change(options: Options, method: string, leaf: string, body: object): Promise<void> {
  const path = await machinePath(options);
  // This request fails on a machine without parts, where "teach" would reset an operation's baseline instead.
  await askDaemon(options, 'GET', `${path}/passes`);
  const { id, status } = await askDaemon<MachineState>(options, method, `${path}/${leaf}`, body);
  const { program, state, passes } = status.parts ?? {};
  if (options.json) return printJson(status.parts);
  print(
    `${id}${program ? `, program ${program}` : ''}: ${state === 'teaching' ? 'teaching from the next good parts' : `${passes} passes are known`}`,
  );
}

/** Shows the surfaces of the running job, after applying the answer that the options give, if any. */
export async function jobSurfaces(options: SurfaceOptions): Promise<void> {
  const { of, none, own, confirm } = options;
  if ([of, none, own, confirm].filter((given) => given !== undefined).length > 1)
    throw new InputError('give only one of --of, --none, --own and --confirm');
  const path = await machinePath(options);
  const choose = (choice: SurfaceChoice): Promise<unknown> =>
    askDaemon(options, 'PUT', `${path}/job-surfaces`, { choice });
  if (of !== undefined) await choose({ of: of === true ? null : of });
  else if (none || own) await choose(none ? 'none' : 'own');
  else if (confirm) await askDaemon(options, 'POST', `${path}/confirm-surfaces`, {});
  const listing = await askDaemon<PartListing>(options, 'GET', `${path}/passes`);
  if (options.json) printJson(listing);
  else
    print(
      `Surfaces of ${listing.program ?? 'the part'}: ${listing.surfaces.join(', ') || 'none'}`,
      ...surfaceLines(listing),
    );
}

export const teachAgain = (options: Options): Promise<void> => change(options, 'POST', 'teach', {});
export const chooseProgram = (program: string | undefined, options: Options): Promise<void> =>
  change(options, 'PUT', 'program', { program: program ?? null });
export const chooseFirstPass = (pass: number, options: Options): Promise<void> =>
  change(options, 'PUT', 'first-pass', { pass });
