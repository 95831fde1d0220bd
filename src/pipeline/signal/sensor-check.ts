import { AXES, type Axis } from '../../common/forces.js';
import type { Flag } from '../../vocabulary/flags.js';
import { ChannelWatch, type Situation } from './channel-watch.js';
import type { ChannelFault, SampleBlock } from './types.js';

interface SensorVerdict {
  faults: ChannelFault[];
  /** A channel has gone flat at the end of its range. */
  railed: boolean;
  /** The samples are unusable, even for telling whether the tool cuts. */
  blind: boolean;
  /** No channel has ever changed, which alone does not prove a fault. */
  flat?: boolean;
}

/** How long all channels may stay flat. A coarse sensor, or one with a dead band, looks dead until the first cut. */
const FLAT_SECONDS = 600;
/** This many samples a second are enough for the check; the others are skipped. */
const ENOUGH_RATE = 1000;
const HEALTHY: SensorVerdict = { faults: [], railed: false, blind: false };

export const faultFlags = (faults: readonly Pick<ChannelFault, 'axis'>[]): Flag[] =>
  faults.length ? ['channel-faulty', ...faults.map(({ axis }) => `channel-faulty:${axis}` as const)] : [];

/** Watches the raw samples of every channel that the rig has. */
export class SensorCheck {
  private readonly channels: ChannelWatch[];
  private samples = 0;
  private readonly stride: number;

  constructor(
    private readonly sampleRate: number,
    absent: readonly Axis[] = [],
  ) {
    this.stride = Math.max(1, Math.floor(sampleRate / ENOUGH_RATE));
    this.channels = AXES.filter((axis) => !absent.includes(axis)).map(
      (axis) => new ChannelWatch(axis, sampleRate / this.stride),
    );
  }

  add(block: SampleBlock, from: number, to: number): void {
    const { stride } = this;
    const first = from + ((stride - (this.samples % stride)) % stride);
    this.samples += to - from;
    if (first < to) for (const channel of this.channels) channel.add(block[channel.axis], first, to, stride);
  }

  /** Closes a window. `saturated` is the source's own report that a channel is at the end of its range. */
  judge(situation: Situation, saturated: boolean): SensorVerdict {
    const { channels } = this;
    const own = channels.map((channel) =>
      channel.judge({ loaded: situation.loaded, cuttingFor: situation.cuttingFor / this.stride }),
    );
    if (!own.some(Boolean)) return HEALTHY;
    if (own.every((fault) => fault?.kind === 'dead') && this.samples < FLAT_SECONDS * this.sampleRate)
      return { ...HEALTHY, flat: true };
    const all = channels.flatMap(
      (channel, i) => own[i] ?? channels.map((other) => channel.failedWith(other)).find(Boolean) ?? [],
    );
    const frozen = channels.filter((channel) =>
      all.some(({ axis, kind }) => axis === channel.axis && kind === 'frozen'),
    );
    const railed =
      frozen.length > 0 && (saturated || (situation.cuttingFor > 0 && frozen.every(({ atRail }) => atRail)));
    const faults = railed ? all.filter(({ kind }) => kind !== 'frozen') : all;
    const allStopped = faults.filter(({ confirmed }) => confirmed).length === channels.length && frozen.length > 0;
    return { faults, railed, blind: allStopped || faults.some(({ kind }) => kind === 'implausible') };
  }
}
