import { existsSync, readFileSync } from 'node:fs';
import { resolve } from 'node:path';
import { decodeText } from '../common/encoding.js';
import { fileError, InputError } from '../common/errors.js';
import { buildModel, BUILT_INS } from '../models/catalogue.js';
import { modelFromFile } from '../models/model-file.js';
import type { Model } from '../models/model.js';
import { readStudy } from './studies.js';

/** A built-in model by its name, or a file written by `fit --out`, relative to `folder`. */
export function loadModel(nameOrFile: string, folder = '.'): Model {
  const builtIn = BUILT_INS.find(({ name }) => name === nameOrFile);
  if (builtIn) return buildModel(builtIn, readStudy);
  const path = resolve(folder, nameOrFile);
  if (!existsSync(path)) {
    const names = BUILT_INS.map(({ name }) => name).join(', ');
    throw new InputError(`the model "${nameOrFile}" is neither a file nor one of: ${names}`);
  }
  let json: unknown;
  try {
    json = JSON.parse(decodeText(readFileSync(path)));
  } catch (error) {
    if (!(error instanceof SyntaxError)) throw fileError(nameOrFile, error);
    throw new InputError(
      `${nameOrFile}: not a model file, since it is not JSON (${error.message.replace(/\s+/g, ' ')})`,
    );
  }
  return modelFromFile(nameOrFile, json);
}
