import type { ByteOrder, RegisterFormat } from '../../../common/config-fields.js';

export interface Register {
  address: number;
  format: RegisterFormat;
  unit?: number;
}

export const FORMATS: Record<RegisterFormat, { words: number; read(bytes: Buffer): number; rangeEnds?: number[] }> = {
  int16: { words: 1, read: (bytes) => bytes.readInt16BE(), rangeEnds: [-32768, 32767] },
  // 0 does not mean saturation for unsigned numbers: a unipolar module reads 0 in air.
  uint16: { words: 1, read: (bytes) => bytes.readUInt16BE(), rangeEnds: [65535] },
  int32: { words: 2, read: (bytes) => bytes.readInt32BE(), rangeEnds: [-(2 ** 31), 2 ** 31 - 1] },
  uint32: { words: 2, read: (bytes) => bytes.readUInt32BE(), rangeEnds: [2 ** 32 - 1] },
  float32: { words: 2, read: (bytes) => bytes.readFloatBE() },
  float64: { words: 4, read: (bytes) => bytes.readDoubleBE() },
};

/** The protocol's limit, which the library does not enforce. */
export const MOST_REGISTERS = 125;
/** The most unwanted registers that one request spans. That saves a request, but devices refuse larger gaps. */
const WIDEST_HOLE = 8;
const scratch = Buffer.alloc(8);

export function decodeRegister(bytes: Buffer, wordOffset: number, format: RegisterFormat, order: ByteOrder): number {
  const { words } = FORMATS[format];
  const swapWords = order === 'CDAB' || order === 'DCBA';
  const swapBytes = order === 'BADC' || order === 'DCBA' ? 1 : 0;
  for (let word = 0; word < words; word++) {
    const from = 2 * (wordOffset + (swapWords ? words - 1 - word : word));
    scratch[2 * word] = bytes[from + swapBytes];
    scratch[2 * word + 1] = bytes[from + 1 - swapBytes];
  }
  return FORMATS[format].read(scratch);
}

export interface ReadRequest {
  address: number;
  count: number;
  /** The positions, in the list that was planned for, of the registers that this request covers. */
  members: number[];
}

/** As few requests as cover the registers. With `bridgeHoles` off, none reads a register that was not asked for. */
export function planReads(registers: readonly Register[], bridgeHoles: boolean): ReadRequest[] {
  const requests: ReadRequest[] = [];
  for (const member of [...registers.keys()].sort((a, b) => registers[a].address - registers[b].address)) {
    const { address, format } = registers[member];
    const end = address + FORMATS[format].words;
    const last = requests.at(-1);
    if (
      last &&
      address - last.address - last.count <= (bridgeHoles ? WIDEST_HOLE : 0) &&
      end - last.address <= MOST_REGISTERS
    ) {
      last.count = Math.max(last.count, end - last.address);
      last.members.push(member);
    } else requests.push({ address, count: end - address, members: [member] });
  }
  return requests;
}

/** The ways to read the registers, from the fewest requests to one for each value. */
export function readPlans(registers: readonly Register[]): ReadRequest[][] {
  const oneByOne = registers.map(({ address, format }, i) => ({ address, count: FORMATS[format].words, members: [i] }));
  const plans = [planReads(registers, true), planReads(registers, false), oneByOne];
  return plans.filter((plan, i) => plan.length !== plans[i - 1]?.length);
}
