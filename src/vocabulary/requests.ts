import type { SurfaceChoice } from './parts.js';
import type { PauseRequest } from './pause.js';
import type { Band } from './quantities.js';
import type { ToolRequest } from './tools.js';

/** What a person can ask of a machine. Without `operation`, it is about the one that is running. */
export type MachineRequest =
  | { type: 'select'; operation: string }
  | ToolRequest
  | PauseRequest
  | { type: 'teach' | 'unpin'; operation?: string }
  | { type: 'pin'; operation?: string; band?: Band }
  | { type: 'program'; program: string | null }
  | { type: 'lot'; lot: string | null }
  | { type: 'first-pass'; pass: number }
  | { type: 'choose-surfaces'; choice: SurfaceChoice }
  | { type: 'confirm-surfaces' }
  | { type: 'control'; enabled: boolean };
