import { concatWith, defer, EMPTY, merge, mergeMap, type Observable } from 'rxjs';
import { SignalChain } from '../signal/signal-chain.js';
import type { SourceEvent } from '../sources/types.js';
import type { CncReport } from '../vocabulary/cnc-report.js';
import type { Message } from '../vocabulary/messages.js';
import type { MachineMonitor, MonitorInput, OverrideReport } from './machine-monitor.js';

export interface PipelineInputs {
  source: Observable<SourceEvent>;
  /** Live conditions, and the PLC's answers to feed control. */
  reports?: Observable<CncReport | OverrideReport>;
  /** Given the feed override, in percent, after each input. */
  steer?: (percent: number) => void;
  /** Told of a fault in a stage. The stream goes on with the next block, unless this throws. */
  onFault: (error: unknown) => void;
}

/** One machine: samples -> ticks, windows and cuts -> Fy/Fz, estimates and alarms -> messages. */
export function machinePipeline(
  monitor: MachineMonitor,
  { source, reports = EMPTY, steer, onFault }: PipelineInputs,
): Observable<Message> {
  const chain = new SignalChain(monitor.settings.signal, monitor.chatter === 'on');

  function toSignal(event: SourceEvent): MonitorInput[] {
    if (event.type === 'health') return event.link === 'down' ? [...chain.interrupt(), event] : [event];
    monitor.clock.anchor = event.block;
    chain.forceLimit = monitor.forceLimit;
    return chain.push(event.block);
  }

  function toMessages(input: MonitorInput): Message[] {
    const messages = monitor.handle(input);
    steer?.(monitor.control.percent);
    return messages;
  }

  // One throw inside an operator would end the subscription for good.
  const guarded =
    <In, Out>(stage: (input: In) => Out[]) =>
    (input: In): Out[] => {
      try {
        return stage(input);
      } catch (error) {
        onFault(error);
        return [];
      }
    };

  const signal = source.pipe(mergeMap(guarded(toSignal)), concatWith(defer(() => chain.interrupt())));
  return merge(signal, reports).pipe(mergeMap(guarded(toMessages)));
}
