import { randomUUID } from 'node:crypto';
import type { Subscription } from 'rxjs';
import { NotFoundError } from '../common/errors.js';
import type { Log } from '../common/log.js';
import { isoTime } from '../common/numbers.js';
import { watchMitutoyo, type Sighting } from '../devices/gauges/mitutoyo.js';
import { NewResults } from '../devices/gauges/new-results.js';
import type { GaugeConfig } from '../devices/gauges/schema.js';
import { reconnecting, type LinkEvent } from '../devices/sources/link/reconnect.js';
import type { GaugeResult, GaugeState } from '../vocabulary/gauges.js';

const MOST_WAITING = 10;

function watch(config: GaugeConfig, log: Log): { gauge: GaugeState; link: Subscription } {
  const name = `${config.type.toUpperCase()} on ${config.path ?? config.serialNumber}`;
  const gauge: GaugeState = { name, machine: config.machine ?? null, state: 'down', problem: null, results: [] };
  const results = new NewResults();
  const report = (problem: string): void => {
    if (problem !== gauge.problem) log.warn(`${name}: ${problem}`);
    gauge.problem = problem;
  };
  function onLink(event: LinkEvent<Sighting>): void {
    if (!event.up) {
      results.linkLost();
      gauge.state = 'down';
      return report(event.reason);
    }
    if (gauge.state === 'down' || event.value.type === 'measuring') gauge.problem = null;
    const news = results.see(event.value);
    gauge.state = results.measuring ? 'measuring' : 'idle';
    if (!news) return;
    if (typeof news === 'string') return report(news);
    gauge.results.push({
      id: `result-${randomUUID().slice(-12)}`,
      time: isoTime(Date.now()),
      ra: news.ra,
      rz: news.rz,
    });
    if (gauge.results.length > MOST_WAITING)
      report(`Ra ${gauge.results.shift()?.ra} um was dropped, since only ${MOST_WAITING} results can wait`);
  }
  return { gauge, link: watchMitutoyo(config).pipe(reconnecting()).subscribe(onLink) };
}

/** The configured gauges, and their results that wait for a part. */
export class GaugeBench {
  private readonly watched = new Map<string, ReturnType<typeof watch>>();

  constructor(private readonly log: Log) {}

  get states(): GaugeState[] {
    return [...this.watched.values()].map(({ gauge }) => gauge);
  }

  /** A gauge whose configuration has not changed keeps its connection and its results. */
  configure(configs: readonly GaugeConfig[]): void {
    const wanted = new Map(configs.map((config) => [JSON.stringify(config), config]));
    for (const [key, { gauge, link }] of this.watched) {
      if (wanted.has(key)) continue;
      link.unsubscribe();
      this.watched.delete(key);
      for (const { ra } of gauge.results) this.log.warn(`${gauge.name}: Ra ${ra} um was given to no part`);
    }
    for (const [key, config] of wanted) if (!this.watched.has(key)) this.watched.set(key, watch(config, this.log));
  }

  /** Takes a result out of the waiting ones before `use` begins, so that two presses cannot both have it. */
  async take<T>(id: string, use: (result: GaugeResult) => T | Promise<T>, mayReturn = (): boolean => true): Promise<T> {
    const gauge = this.states.find(({ results }) => results.some((result) => result.id === id));
    if (!gauge) throw new NotFoundError(`no waiting result has the id "${id}"; it may have been used already`);
    const place = gauge.results.findIndex((result) => result.id === id);
    const [result] = gauge.results.splice(place, 1);
    try {
      return await use(result);
    } catch (error) {
      if (mayReturn()) gauge.results.splice(place, 0, result);
      throw error;
    }
  }
}
