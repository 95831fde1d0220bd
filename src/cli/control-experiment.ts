import { loadModel } from '../files/load-model.js';
import { readStudyRows } from '../files/studies.js';
import { chart, COLOURS, type Layer } from '../results/reports/chart.js';
import { htmlTable, markup, page, type Markup } from '../results/reports/page.js';
import { runTrial, TRIAL, type Law, type TrialResult } from './control-trial.js';
import { print, printJson, remark, tableLines, writeOutput } from './output.js';

const LAWS: Record<Law, { label: string; colour: string }> = {
  none: { label: 'uncontrolled', colour: COLOURS.quiet },
  paper: { label: "the paper's law", colour: COLOURS.second },
  smooth: { label: 'smooth law', colour: COLOURS.main },
};

function plots(trials: TrialResult[]): Markup {
  const [{ targetRa, targetForce }] = trials;
  const lines = (of: 'force' | 'override'): Layer[] =>
    trials.map(({ law, course }) => ({
      kind: 'line',
      ...LAWS[law],
      points: course.filter((_, i) => i % 2 === 0).map((point) => [point.seconds, point[of]]),
    }));
  const target: Layer = {
    kind: 'dashed',
    colour: '#000',
    points: [
      [0, targetForce],
      [TRIAL.cutSeconds, targetForce],
    ],
  };
  return markup`<h2>Target Ra ${targetRa} um</h2>${chart({ title: 'True force', x: 'time (s)', y: 'N', layers: [...lines('force'), target] })}
${chart({ title: 'Feed override', x: 'time (s)', y: '%', layers: lines('override') })}`;
}

export async function controlExperiment({
  report,
  seed,
  json,
}: {
  report: string;
  seed: number;
  json?: boolean;
}): Promise<void> {
  const model = loadModel('ck45-force');
  const byTarget = readStudyRows('ck45-control').map((row, i) =>
    (Object.keys(LAWS) as Law[]).map((law) =>
      runTrial(model, law, Number(row.target_ra), Number(row.feed_uncontrolled), seed + i),
    ),
  );
  const rows = [
    [
      'target Ra',
      'law',
      'mean force (N)',
      'Ra',
      'Ra error',
      'force error 1 s after the step',
      'override movement (%/s)',
    ],
    ...byTarget
      .flat()
      .map((trial) => [
        trial.targetRa.toFixed(1),
        LAWS[trial.law].label,
        trial.meanForce.toFixed(0),
        trial.ra.toFixed(3),
        `${trial.raErrorPercent.toFixed(1)}%`,
        `${trial.errorAfterStepPercent.toFixed(1)}%`,
        trial.movementPerSecond.toFixed(0),
      ]),
  ];
  const method = `A simulation: F = 2800 D f with 10% force noise, a drive lag of 0.13 s, and a step in depth of 25% at ${TRIAL.stepAt} s. Ra is that of the mean force from ${TRIAL.settledAt} s to the step.`;
  await writeOutput(
    report,
    page('Feed control, after Cus and Zuperl', markup`<p>${method}</p>${htmlTable(rows)}${byTarget.map(plots)}`),
  );
  remark(method, `The plots are in ${report}.`);
  if (json) printJson(byTarget.flat().map((trial) => ({ ...trial, course: undefined })));
  else print(...tableLines(rows));
}
