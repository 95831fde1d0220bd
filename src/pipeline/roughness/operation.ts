import { forceFactors, noPrediction, type ModelInput, type Prediction } from '../../models/model.js';
import { keyOf, type OperationSettings } from '../stream/settings.js';
import type { Conditions, Forces } from '../../vocabulary/quantities.js';
import { programmedConditions } from './live-conditions.js';

/** An operation as it runs now. It is replaced when its model has learned. */
export interface Operation extends OperationSettings {
  key: string;
  programmed: Partial<Conditions>;
  /** The model's inputs that are neither live conditions nor forces. */
  constants: ModelInput;
}

export function operationOf(settings: OperationSettings): Operation {
  const { edgeAngle, minorEdgeAngle, speedRecommended, feedRecommended, depthRecommended } = settings;
  const all = Object.entries({ edgeAngle, minorEdgeAngle, speedRecommended, feedRecommended, depthRecommended });
  const constants = Object.fromEntries(all.filter(([, value]) => value !== undefined));
  return { ...settings, key: keyOf(settings), programmed: programmedConditions(settings), constants };
}

export const modelInput = ({ constants }: Operation, forces: Forces, conditions: Partial<Conditions>): ModelInput =>
  Object.assign(forceFactors(forces), conditions, constants);

export function predict(
  operation: Operation,
  forces: Forces,
  conditions: Partial<Conditions> | null,
  raLimit?: number,
): Prediction {
  const { model } = operation;
  return model && conditions ? model.predict(modelInput(operation, forces, conditions), raLimit) : noPrediction();
}

/** Controls write tool 1 as "1", "01" or "0001". */
export const toolName = (tool: string | number): string => String(tool).replace(/^0+(?=\d+$)/, '');
