import { existsSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { InputError } from '../common/errors.js';
import { packagePath } from '../common/package.js';
import { print, writeOutput } from './output.js';

const SCHEMA = 'lathewatch.schema.json';

export async function init(file = 'lathewatch.yaml'): Promise<void> {
  if (existsSync(file)) throw new InputError(`${file} exists already, and was left as it is`);
  await writeOutput(file, readFileSync(packagePath('config', 'starter.yaml'), 'utf8'));
  await writeOutput(join(dirname(file), SCHEMA), readFileSync(packagePath('config', SCHEMA), 'utf8'));
  print(
    `Wrote ${file}, and ${SCHEMA} for completion in editors.`,
    `Next: "lathewatch probe PORT --write ${file}", then "lathewatch check --config ${file}".`,
    'Ra comes once five good parts have taught the cycle, and you have named a surface on the dashboard. For trial cuts, see the end of the file.',
  );
}
