import * as z from 'zod';
import { describeError } from '../../../common/errors.js';
import { endpointName } from '../link/endpoint.js';
import type { LabampSource } from '../schema.js';
import { scansPerFrame } from './frames.js';

const TIMEOUT_MS = 3000;
const INPUTS = [1, 2, 3, 4];
const MEASUREMENT = { measurementId: 1 };

const outcome = z.object({ result: z.number(), error: z.unknown().optional() });
const signal = z.object({ source: z.string(), unit: z.string(), offset: z.int(), dataType: z.literal('FLOAT32') });
const provider = z.object({ signalProvider: z.object({ samplingRate: z.number(), signals: z.array(signal).min(1) }) });
/** The manual shows it in both shapes. */
const metadata = z.object({
  metadata: z.union([provider, z.object({ measurement: provider }).transform(({ measurement }) => measurement)]),
});

export type LabampSignal = z.output<typeof signal>;

/** The amplifier's HTTP interface, for one stream. */
export class LabampApi {
  private clientId: string | undefined;
  private streamId: number | undefined;

  constructor(private readonly source: LabampSource) {}

  /** Sets the rate and the inputs, and returns the signals of one scan in their order. */
  async configure(): Promise<LabampSignal[]> {
    const { sampleRate, inputs } = this.source;
    const switchTo = (on: boolean): [string, number][] =>
      INPUTS.filter((input) => inputs.includes(input) === on).map((n) => [`/measChannel/${n}/daq/enabled`, Number(on)]);
    // A configuration takes effect only while the measurement is disabled. Only four channels can be on at a time.
    await this.post('daq/measurement/enabled/set', { ...MEASUREMENT, enabled: false });
    for (const [name, value] of [['/daq/samplingRate', sampleRate], ...switchTo(false), ...switchTo(true)])
      await this.post('param/set', { params: [{ name, value: String(value) }] }, `setting ${name} to ${value}`);
    await this.post('daq/measurement/configuration/set', {
      ...MEASUREMENT,
      startTrigger: { triggerUpon: 'request' },
      stopTrigger: { triggerUpon: 'request' },
      signalProvider: 'daq-provider',
    });
    await this.post('daq/measurement/enabled/set', { ...MEASUREMENT, enabled: true });
    const { samplingRate, signals } = (await this.ask(metadata, 'daq/measurement/metadata/get', MEASUREMENT)).metadata
      .signalProvider;
    if (Math.abs(samplingRate / sampleRate - 1) > 1e-4)
      throw new Error(
        `the amplifier samples at ${samplingRate} Hz when asked for ${sampleRate}: use --rate ${samplingRate} to probe it, and sampleRate: ${samplingRate} in the configuration`,
      );
    return signals.toSorted((a, b) => a.offset - b.offset);
  }

  /** Returns the port on which the stream waits. */
  async openStream(): Promise<number> {
    const { clientId } = await this.ask(z.object({ clientId: z.string() }), 'daq/stream/register', {});
    this.clientId = clientId;
    const measurements = [{ ...MEASUREMENT, scansPerFrame: scansPerFrame(this.source.sampleRate) }];
    const opened = z.object({ port: z.int(), streamId: z.int() });
    const { port, streamId } = await this.ask(opened, 'daq/stream/open', { clientId, measurements });
    this.streamId = streamId;
    return port;
  }

  async start(): Promise<void> {
    await this.post('daq/measurement/start', MEASUREMENT);
  }

  /** The measurement is left running: stopping it could hit the connection that follows this one. */
  async release(): Promise<void> {
    const { clientId, streamId } = this;
    // The amplifier may have closed the stream already, on seeing its socket close.
    if (streamId !== undefined) await this.post('daq/stream/close', { clientId, streamId }).catch(() => {});
    if (clientId !== undefined) await this.post('daq/stream/unregister', { clientId });
  }

  private async ask<Reply>(shape: z.ZodType<Reply>, path: string, body: object): Promise<Reply> {
    const reply = await this.post(path, body);
    const { data } = shape.safeParse(reply);
    if (!data)
      throw new Error(`the amplifier's answer to ${path} is not understood: ${JSON.stringify(reply).slice(0, 300)}`);
    return data;
  }

  private async post(path: string, body: object, what = path): Promise<unknown> {
    const { host, port } = this.source;
    const who = `the amplifier at ${endpointName(this.source)}`;
    const response = await fetch(`http://${host.includes(':') ? `[${host}]` : host}:${port}/api/${path}`, {
      method: 'POST',
      headers: { 'content-type': 'application/json' },
      body: JSON.stringify(body),
      redirect: 'error',
      signal: AbortSignal.timeout(TIMEOUT_MS),
    }).catch((error) => Promise.reject(new Error(`cannot reach ${who}: ${describeError(error)}`)));
    const reply: unknown = await response.json().catch(() => null);
    const { data } = outcome.safeParse(reply);
    if (!data) throw new Error(`${who} does not answer as a LabAmp: HTTP ${response.status} to ${path}`);
    if (data.result) throw new Error(`${who} refuses ${what}: ${JSON.stringify(data.error ?? data).slice(0, 300)}`);
    return reply;
  }
}
