import 'uplot/dist/uPlot.min.css';
import './style.css';
import { render, type JSX } from 'preact';
import { useEffect, useLayoutEffect, useMemo, useReducer, useState } from 'preact/hooks';
import { AlarmList } from './alarms.js';
import { isGranted, request, type Need } from './api.js';
import { Connection } from './connection.js';
import { TokenDialog } from './dialog.js';
import { UNITS } from './format.js';
import { MachinePage } from './machine-page.js';
import { Overview } from './overview.js';
import { PageContext, type Page } from './page-context.js';
import { Plant } from './plant.js';
import { SimulatedTag } from './summary.js';

/** Often enough to look live, and seldom enough that the digits can be read. */
const REDRAW_MS = 250;
const systemDark = matchMedia('(prefers-color-scheme: dark)');

function machineInAddress(): string | null {
  try {
    return decodeURIComponent(/^#\/machine\/(.+)/.exec(location.hash)?.[1] ?? '') || null;
  } catch {
    return null;
  }
}

function usePreference(name: string): [string | null, (value: string) => void] {
  const [value, setValue] = useState(() => localStorage.getItem(`lathewatch.${name}`));
  const choose = (chosen: string): void => {
    localStorage.setItem(`lathewatch.${name}`, chosen);
    setValue(chosen);
  };
  return [value, choose];
}

function App(): JSX.Element {
  const [, redraw] = useReducer<number, void>((count) => count + 1, 0);
  const [unitName, setUnit] = usePreference('unit');
  const [theme, setTheme] = usePreference('theme');
  const [failure, setFailure] = useState('');
  const [lost, setLost] = useState(false);
  const [asking, setAsking] = useState<{ need: Need; done: (granted: boolean) => void } | null>(null);
  const [plant] = useState(() => new Plant());

  const obtain = async (need: Need): Promise<boolean> =>
    (await isGranted(need)) || new Promise<boolean>((done) => setAsking({ need, done })).finally(() => setAsking(null));

  const [connection] = useState(() => {
    const onLost = (): void => {
      plant.connected = false;
      setLost(true);
      redraw();
    };
    return new Connection(
      () => obtain('view'),
      (message) => {
        plant.receive(message);
        if (message.type === 'hello' || message.type === 'alarm') redraw();
      },
      onLost,
    );
  });

  useEffect(() => {
    void connection.open();
    setInterval(redraw, REDRAW_MS);
    addEventListener('hashchange', () => redraw());
  }, []);

  const { connected, machines, alarms } = plant;
  const machine = machines.get(machineInAddress() ?? '');
  const dark = theme ? theme === 'dark' : systemDark.matches;
  const unit = unitName === 'uin' ? UNITS.uin : UNITS.um;
  const urgent = alarms.filter((alarm) => alarm.active && !alarm.shelvedUntil);
  const elsewhere = machine
    ? urgent.filter((alarm) => alarm.machine !== machine.id && alarm.machine !== null).length
    : 0;
  useLayoutEffect(() => void (document.documentElement.dataset.theme = dark ? 'dark' : 'light'), [dark]);
  useEffect(() => connection.wantSpectra(!!machine), [!machine]);
  useEffect(
    () =>
      void (document.title = `${urgent.length ? `(${urgent.length}) ` : ''}${machine ? `${machine.name} - ` : ''}lathewatch`),
    [urgent.length, machine?.name],
  );

  async function act<T>(method: string, path: string, body?: object): Promise<T | null> {
    setFailure('');
    try {
      return (await obtain('act')) ? ((await (await request(method, path, body)).json()) as T) : null;
    } catch (error) {
      setFailure(`That was not done: ${(error as Error).message}`);
      return null;
    }
  }
  const page = useMemo((): Page => ({ unit, dark, connected, act }), [unit, dark, connected]);

  return (
    <PageContext.Provider value={page}>
      <header>
        {machine && (
          <a class="button" href="#/">
            ← All lathes{elsewhere > 0 && ` (▲ ${elsewhere})`}
          </a>
        )}
        <h1>
          {machine ? machine.name : 'lathewatch'} {machine && <SimulatedTag machine={machine} />}
        </h1>
        <div class="buttons">
          <button onClick={() => setUnit(unit === UNITS.um ? 'uin' : 'um')}>
            Show {unit === UNITS.um ? 'µin' : 'µm'}
          </button>
          <button onClick={() => setTheme(dark ? 'light' : 'dark')}>{dark ? 'Light' : 'Dark'}</button>
        </div>
      </header>
      <div class="banners" role="alert">
        {lost && !connected && <p class="banner">✕ No connection to the daemon. These values are old. Trying again…</p>}
        {failure && (
          <p class="banner">
            {failure} <button onClick={() => setFailure('')}>Close</button>
          </p>
        )}
      </div>
      <main class={connected ? '' : 'stale'}>
        <AlarmList alarms={alarms.filter((alarm) => alarm.machine === null || alarm.machine === machine?.id)} />
        {machine ? (
          <MachinePage key={machine.id} machine={machine} />
        ) : (
          <Overview machines={[...machines.values()]} alarms={alarms} />
        )}
      </main>
      {asking && <TokenDialog {...asking} />}
    </PageContext.Provider>
  );
}

render(<App />, document.body);
