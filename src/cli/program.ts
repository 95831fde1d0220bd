import { Command } from 'commander';
import { RELEASE } from '../common/package.js';
import { addCalibrationCommands } from './usage/calibration.js';
import { addMaintenanceCommands } from './usage/maintenance.js';
import { addMonitoringCommands } from './usage/monitoring.js';
import { addRunningCommands } from './usage/running.js';
import { addSetupCommands } from './usage/setup.js';

export function createProgram(): Command {
  const program = new Command('lathewatch')
    .description("Predicts surface roughness from a lathe's cutting forces, while it cuts.")
    .version(RELEASE)
    .exitOverride();
  addMonitoringCommands(program);
  addRunningCommands(program);
  addMaintenanceCommands(program);
  addCalibrationCommands(program);
  addSetupCommands(program);
  return program;
}
