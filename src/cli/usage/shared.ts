import { Option } from 'commander';
import { wholeNumber } from '../options.js';

type Action = (...args: never[]) => Promise<void> | void;

/** Each command's code is loaded when it runs, so that the daemon carries none of the others. */
export const lazily =
  <Name extends string>(load: () => Promise<Record<Name, Action>>, name: Name) =>
  async (...args: unknown[]): Promise<void> =>
    (await load())[name](...(args as never[]));

export const port = wholeNumber(0, 65535);
export const seed = wholeNumber(0, 2 ** 32 - 1);
export const json = (): Option => new Option('--json', 'print JSON, for programs');
export const model = (): Option => new Option('--model <name>', 'a built-in model or a model file');
export const config = (): Option => new Option('--config <file>', 'the YAML configuration');
