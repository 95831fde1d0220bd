const RATE_DIVIDEND = 60_000_000;
const LARGEST_SRATE = 65535;
const WIDE_RANGES = [100, 50, 20, 10, 5, 2];

interface DataqModel {
  /** In volts, in the order of their range codes. */
  ranges: number[];
  smallestSrate: number;
  largestDec: number;
  inputs: number;
}

const MODELS: Record<string, DataqModel | undefined> = {
  1100: { ranges: [10], smallestSrate: 1500, largestDec: 1, inputs: 4 },
  1110: { ranges: [10], smallestSrate: 375, largestDec: 1, inputs: 8 },
  1120: { ranges: WIDE_RANGES, smallestSrate: 375, largestDec: 512, inputs: 4 },
  2108: { ranges: [10], smallestSrate: 375, largestDec: 512, inputs: 8 },
  4108: { ranges: [10, 5, 2, 1, 0.5, 0.2], smallestSrate: 375, largestDec: 512, inputs: 8 },
  4208: { ranges: WIDE_RANGES, smallestSrate: 375, largestDec: 512, inputs: 8 },
};

/** The commands that make a unit scan `inputs` at `sampleRate`, up to but without `start`. */
export function setupCommands(modelName: string, inputs: number[], sampleRate: number, voltRange: number): string[] {
  const model = MODELS[modelName];
  const refuse = (why: string): Error => new Error(`the DATAQ DI-${modelName} ${why}`);
  if (!model) throw refuse(`is not supported; these are: ${Object.keys(MODELS).join(', ')}`);
  const rangeCode = model.ranges.indexOf(voltRange);
  if (rangeCode < 0) throw refuse(`has no ${voltRange} V range, only ${model.ranges.join(', ')}`);
  if (inputs.some((input) => input >= model.inputs)) throw refuse(`has inputs 0 to ${model.inputs - 1} only`);
  const dec = Math.ceil(RATE_DIVIDEND / sampleRate / LARGEST_SRATE);
  const srate = Math.round(RATE_DIVIDEND / sampleRate / dec);
  if (dec > model.largestDec || srate < model.smallestSrate) {
    const slowest = Math.ceil(RATE_DIVIDEND / LARGEST_SRATE / model.largestDec);
    throw refuse(`takes a sampleRate from ${slowest} to ${RATE_DIVIDEND / model.smallestSrate}`);
  }
  return [
    'encode 0',
    'ps 0',
    ...inputs.map((input, position) => `slist ${position} ${input + 256 * rangeCode}`),
    // Averaging the samples that decimation drops keeps vibration from aliasing.
    ...(dec > 1 ? inputs.map((input) => `filter ${input} 1`) : []),
    ...(model.largestDec > 1 ? [`dec ${dec}`, 'deca 1'] : []),
    `srate ${srate}`,
  ];
}
