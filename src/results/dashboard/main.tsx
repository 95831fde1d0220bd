import 'uplot/dist/uPlot.min.css';
import './style.css';
import './parts/parts.css';
import './layout.css';
import { render, type JSX } from 'preact';
import { useEffect, useErrorBoundary, useLayoutEffect, useMemo, useReducer, useState } from 'preact/hooks';
import { clockProblems } from '../../vocabulary/flags.js';
import { ALL_ALARMS, inAddress } from './address.js';
import { AlarmBar } from './alarm-bar.js';
import { AlarmLog } from './alarm-log.js';
import { AlarmList } from './alarms.js';
import { get, isGranted, machinePath, request, type Need } from './api.js';
import { Connection } from './connection.js';
import { TokenDialog } from './dialog.js';
import { inPlainWords, UNITS } from './format.js';
import { Header } from './header.js';
import { recall, remember } from './memory.js';
import { Overview } from './overview.js';
import { PageContext, type Page } from './page-context.js';
import { PartRecord } from './parts/part-record.js';
import { PlantState } from './plant.js';
import { LathePage } from './tabs/lathe-page.js';

/** Often enough to look live, and seldom enough that the digits can be read. */
const REDRAW_MS = 250;
const RELOAD_MS = 10_000;
const systemDark = matchMedia('(prefers-color-scheme: dark)');

function Content({ plant }: { plant: PlantState }): JSX.Element {
  const { machine: id, part, tab } = inAddress();
  const machine = plant.machines.get(id);
  const machines = [...plant.machines.values()];
  if (location.hash === ALL_ALARMS)
    return (
      <>
        <AlarmList alarms={plant.alarms} machines={machines} />
        <AlarmLog machines={machines} revision={plant.alarms} all />
      </>
    );
  if (!machine) return <Overview machines={machines} alarms={plant.alarms} />;
  if (part) return <PartRecord key={part} machine={machine} id={part} />;
  const alarms = plant.alarms.filter((alarm) => alarm.machine === null || alarm.machine === id);
  return <LathePage key={id} {...{ machine, tab, alarms }} />;
}

/** Fills the charts with the last minute. A failure is ignored: live data fills them, and a lost link has a banner. */
const loadRecent = (plant: PlantState, id: string): Promise<void> =>
  get<Parameters<PlantState['backfill']>[1]>(machinePath(id, 'recent'), {}).then(
    (recent) => plant.backfill(id, recent),
    () => undefined,
  );

function usePreference(name: string): [string | null, (value: string) => void] {
  const [value, setValue] = useState(() => recall(name));
  const choose = (chosen: string): void => {
    remember(name, chosen);
    setValue(chosen);
  };
  return [value, choose];
}

function App(): JSX.Element {
  const [, redraw] = useReducer<number, void>((count) => count + 1, 0);
  const [unitName, setUnit] = usePreference('unit');
  const [theme, setTheme] = usePreference('theme');
  const [failure, setFailure] = useState('');
  const [lost, setLost] = useState<{ cause: string } | null>(null);
  const [asking, setAsking] = useState<{ need: Need; done: (granted: boolean) => void } | null>(null);
  const [plant] = useState(() => new PlantState());

  const obtain = async (need: Need): Promise<boolean> =>
    (await isGranted(need)) || new Promise<boolean>((done) => setAsking({ need, done })).finally(() => setAsking(null));

  const [connection] = useState(() => {
    const onLost = (cause: string): void => {
      plant.connected = false;
      setLost({ cause });
      redraw();
    };
    return new Connection(
      () => obtain('view'),
      (message) => {
        plant.receive(message);
        if (message.type === 'hello') for (const { id } of message.machines) void loadRecent(plant, id);
        if (message.type === 'hello' || message.type === 'alarm') redraw();
      },
      onLost,
    );
  });

  useEffect(() => {
    void connection.open();
    setInterval(redraw, REDRAW_MS);
    addEventListener('hashchange', () => {
      scrollTo(0, 0);
      redraw();
    });
  }, []);

  const { connected, machines, alarms } = plant;
  const address = inAddress();
  const machine = machines.get(address.machine);
  const dark = theme ? theme === 'dark' : systemDark.matches;
  const unit = unitName === 'uin' ? UNITS.uin : UNITS.um;
  const urgent = alarms.filter((alarm) => alarm.active && !alarm.shelvedUntil);
  useLayoutEffect(() => void (document.documentElement.dataset.theme = dark ? 'dark' : 'light'), [dark]);
  useEffect(() => connection.wantSpectra(address.tab === 'forces'), [address.tab]);
  useEffect(
    () =>
      void (document.title = `${urgent.length ? `(${urgent.length}) ` : ''}${machine ? `${machine.name} - ` : ''}lathewatch`),
    [urgent.length, machine?.name],
  );

  async function act<T>(
    method: string,
    path: string,
    body?: object,
    fail: (words: string) => void = setFailure,
  ): Promise<T | null> {
    setFailure('');
    try {
      return (await obtain('act')) ? ((await (await request(method, path, body)).json()) as T) : null;
    } catch (error) {
      fail(`That was not done: ${inPlainWords((error as Error).message)}`);
      return null;
    }
  }
  const page = useMemo((): Page => ({ unit, dark, connected, act }), [unit, dark, connected]);

  return (
    <PageContext.Provider value={page}>
      <header>
        <Header machine={machine} tab={address.tab} setUnit={setUnit} setTheme={setTheme} />
        <AlarmBar plant={plant} />
        <div class="banners" role="alert">
          {lost && !connected && (
            <p class="banner">
              ✕ No connection to lathewatch{lost.cause && `: ${inPlainWords(lost.cause)}`}. These values are old. Trying
              again…
            </p>
          )}
          {clockProblems([...machines.values()].map(({ status }) => status)).map((words) => (
            <p class="banner" key={words}>
              ▲ {inPlainWords(words)}.
            </p>
          ))}
          {failure && (
            <p class="banner">
              {failure} <button onClick={() => setFailure('')}>Close</button>
            </p>
          )}
        </div>
      </header>
      <main class={connected ? '' : 'stale'}>
        <Content plant={plant} />
      </main>
      {asking && <TokenDialog {...asking} />}
    </PageContext.Provider>
  );
}

/** A fault in drawing must leave neither a blank screen nor old values that look live. */
function Guarded(): JSX.Element {
  const [fault] = useErrorBoundary((error) => {
    console.error(error);
    setTimeout(() => location.reload(), RELOAD_MS);
  }) as [unknown, unknown];
  return fault ? (
    <p class="banner">✕ The page has failed, and will be loaded again: {(fault as Error).message}</p>
  ) : (
    <App />
  );
}

document.body.replaceChildren();
render(<Guarded />, document.body);
