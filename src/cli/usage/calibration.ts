import { Argument, Option, type Command } from 'commander';
import { AXES } from '../../common/forces.js';
import type { StatedUnits, TableOptions } from '../../files/tables/options.js';
import { COLUMN_ROLES, CONDITION_ROLES } from '../../files/tables/roles.js';
import { DESIGNS } from '../../models/planning.js';
import { FORMS } from '../../models/regression/forms.js';
import {
  addFactors,
  angle,
  anyNumber,
  CONDITION_OPTIONS,
  flagName,
  FORCE_OPTIONS,
  listOf,
  MILLING_OPTIONS,
  pairsOf,
  positiveAmount,
  TOOL_OPTIONS,
  wholeNumber,
} from '../options.js';
import { json, lazily, model, seed } from './shared.js';

function statedUnits(text: string, earlier?: StatedUnits): StatedUnits {
  const [, system, pairs] = /^(?:(inch|metric)(?:,|$))?(.*)$/s.exec(text) ?? [];
  return {
    ...earlier,
    ...(system && { system: system as StatedUnits['system'] }),
    ...((pairs || !system) && pairsOf(COLUMN_ROLES)(pairs)),
  };
}

function realLevels(text: string, earlier?: TableOptions['levels']): TableOptions['levels'] {
  const pairs = Object.entries(pairsOf(CONDITION_ROLES)(text));
  return { ...earlier, ...Object.fromEntries(pairs.map(([role, list]) => [role, listOf(anyNumber)(list)])) };
}

export function addCalibrationCommands(program: Command): void {
  const onTable = (name: string, description: string): Command =>
    addFactors(program.command(`${name} <table>`).description(description), CONDITION_OPTIONS, TOOL_OPTIONS)
      .option('--axes <pairs>', 'the force columns: fx=COL,fy=COL,fz=COL (Fz main, Fy feed, Fx passive)', pairsOf(AXES))
      .option('--columns <pairs>', 'any other columns: feed=COL,ra=COL+COL,...', pairsOf(COLUMN_ROLES, ['ra', 'rz']))
      .option(
        '--units <pairs>',
        'the units of columns: feed=ipr,ra=uin,...; or inch or metric for all that state none',
        statedUnits,
      )
      .option('--levels <pairs>', 'the real values of coded columns: speed=150,250,350,feed=...', realLevels)
      .option(
        '--diameter <number>',
        'the diameter, mm, or such as 2in; with the rpm it gives the speed',
        positiveAmount('length'),
      )
      .option('--rpm <number>', 'the spindle speed; with the feed per minute it gives the feed', positiveAmount('rpm'))
      .option('--ignore <columns>', 'columns to leave out: COL,COL', (text, earlier: string[] = []) => [
        ...earlier,
        text,
      ])
      .option('--fill-down', 'an empty condition repeats the one above it')
      .option('--sheet <name>', 'the sheet of a workbook')
      .option('--no-forces', 'leave the force columns out')
      .addOption(json());

  program.commandsGroup('Calibration:');
  program
    .command('models')
    .description('list the built-in models')
    .addOption(json())
    .action(lazily(() => import('../models.js'), 'listModels'));
  addFactors(
    program.command('predict').description('predict one surface').addOption(model().makeOptionMandatory()),
    CONDITION_OPTIONS,
    FORCE_OPTIONS,
    TOOL_OPTIONS,
    MILLING_OPTIONS,
  )
    .option(
      '--cutter-radius <mm>',
      'end-mill: with --lead and --tilt, in place of the semi-axes',
      positiveAmount('length'),
    )
    .option('--lead <degrees>', 'end-mill: lean along the feed', angle)
    .option('--tilt <degrees>', 'end-mill: lean across the feed (default: 0)', (text) =>
      Number(text) === 0 ? 0 : angle(text),
    )
    .option('--limit <um>', 'also give the chance that Ra exceeds this', positiveAmount('roughness'))
    .addOption(json())
    .action(lazily(() => import('../predict.js'), 'predict'));

  const design = program
    .command('design')
    .description('write a run sheet in random order, to fill in and hand to "fit"')
    .addArgument(new Argument('<kind>').choices(DESIGNS));
  for (const [factor, help, parse] of CONDITION_OPTIONS)
    design.option(`${flagName(factor)} <levels>`, `${help}; levels apart by commas`, listOf(parse));
  design
    .option('--repeats <count>', 'how often each run is cut', wholeNumber(1, 100), 1)
    .option('--seed <number>', 'repeats an earlier order', seed)
    .option('--out <file>', 'default: standard output')
    .addOption(json())
    .action(lazily(() => import('../design.js'), 'design'));

  onTable('fit', 'calibrate a model on a table of measured cuts')
    .addOption(new Option('--form <form>', 'the shape of the model').choices(FORMS).default('auto'))
    .option('--out <file>', 'write the model file')
    .option('--report <file>', 'write an HTML page')
    .action(lazily(() => import('../fit.js'), 'fit'));
  onTable('evaluate', 'score a model, or a form, on a table of measured cuts')
    .addOption(model().makeOptionMandatory())
    .addOption(
      new Option('--holdout <what>', 'learn from all other conditions, for each condition in turn').choices([
        'conditions',
      ]),
    )
    .addOption(
      new Option('--sequential', 'learn from the rows before, for each row from the fourth').conflicts('holdout'),
    )
    .action(lazily(() => import('../evaluate.js'), 'evaluate'));
  addFactors(
    program
      .command('recommend')
      .description('find the best conditions in the calibrated range; those given stay fixed')
      .addOption(model().makeOptionMandatory()),
    CONDITION_OPTIONS,
    FORCE_OPTIONS.slice(0, 1),
    TOOL_OPTIONS,
  )
    .option(
      '--limit <um>',
      'find the fastest removal whose upper bound stays under this Ra, and not the lowest Ra',
      positiveAmount('roughness'),
    )
    .addOption(json())
    .action(lazily(() => import('../predict.js'), 'recommendConditions'));
}
