import { execFileSync } from 'node:child_process';
import { existsSync, mkdirSync, writeFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { freePort, launch, scratch } from '../harness.js';
import { estimator } from './estimator.js';

const HOME = resolve('.cache/node-red');
const PROGRAM = join(HOME, 'node_modules/node-red/red.js');

const ON_MESSAGE = `const state = context.get('state');
const sample = msg.payload.split(',');
for (let axis = 0; axis < 3; axis++) state.sums[axis] += Number(sample[axis]);
if (++state.count < 1000) return null;
const result = state.estimate(state.sums.map((sum) => sum / 1000));
state.sums = [0, 0, 0];
state.count = 0;
return result && { payload: JSON.stringify(result) + '\\n' };`;

/** TCP in, one function node, TCP out: no editor, no debug node, no telemetry. */
export async function startNodeRed(inputPort, outputPort, model) {
  if (!existsSync(PROGRAM)) {
    mkdirSync(HOME, { recursive: true });
    execFileSync('npm', ['install', '--prefix', HOME, '--ignore-scripts', '--no-audit', '--no-fund', 'node-red@4'], {
      stdio: ['ignore', 2, 2],
    });
  }
  const folder = scratch();
  const initialize = `context.set('state', { sums: [0, 0, 0], count: 0, estimate: (${estimator})(${JSON.stringify(model)}) });`;
  const nodes = [
    {
      id: 'in',
      type: 'tcp in',
      server: 'client',
      host: '127.0.0.1',
      port: inputPort,
      datamode: 'stream',
      datatype: 'utf8',
      newline: '\\r\\n',
      wires: [['estimate']],
    },
    { id: 'estimate', type: 'function', initialize, func: ON_MESSAGE, outputs: 1, wires: [['out']] },
    { id: 'out', type: 'tcp out', beserver: 'client', host: '127.0.0.1', port: outputPort, wires: [] },
  ];
  writeFileSync(
    join(folder, 'flows.json'),
    JSON.stringify([{ id: 'flow', type: 'tab' }, ...nodes.map((node) => ({ ...node, z: 'flow' }))]),
  );
  const settings = {
    uiHost: '127.0.0.1',
    uiPort: await freePort(),
    httpAdminRoot: false,
    flowFile: 'flows.json',
    telemetry: { enabled: false },
    externalModules: { autoInstall: false },
  };
  writeFileSync(join(folder, 'settings.js'), `module.exports = ${JSON.stringify(settings)};`);
  return launch(process.execPath, [PROGRAM, '--userDir', folder, '--no-telemetry']);
}
