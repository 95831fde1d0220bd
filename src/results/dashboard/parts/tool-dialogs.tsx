import type { JSX } from 'preact';
import { useState } from 'preact/hooks';
import { parseDecimal } from '../../../common/numbers.js';
import type { EdgeLife } from '../../../vocabulary/parts.js';
import { WEAR_LIMITS, type InsertFinding } from '../../../vocabulary/tools.js';
import { Dialog } from '../dialog.js';
import { Choice, TextField } from '../fields.js';

export const FINDING_WORDS: Record<InsertFinding, string> = { 'worn-out': 'Worn out', 'still-good': 'Still good' };

interface InsertProps {
  /** Null for every tool. */
  tool: EdgeLife | null;
  change: (found?: string) => void;
  close: () => void;
}

export function NewInsertDialog({ tool, change, close }: InsertProps): JSX.Element {
  const [found, setFound] = useState('');
  const title = !tool
    ? 'New inserts on all tools?'
    : tool.edge === 'tool'
      ? 'New insert?'
      : `New insert on ${tool.edge}?`;
  return (
    <Dialog title={title} confirm="Yes" onCancel={close} onConfirm={() => change(found || undefined)}>
      {!!tool?.parts && (
        <Choice
          name="How was the old insert?"
          value={found}
          onChange={setFound}
          options={[['', 'Not inspected'], ...Object.entries(FINDING_WORDS)]}
        />
      )}
      <p>The count of parts starts from zero, and the tool alarms end. The signature is kept.</p>
    </Dialog>
  );
}

interface LimitProps {
  tool: EdgeLife;
  machineLimit: number;
  setLimit: (limit: number | null) => void;
  close: () => void;
}

export function LimitDialog({ tool, machineLimit, setLimit, close }: LimitProps): JSX.Element {
  const [text, setText] = useState(String(tool.proposedLimit ?? tool.limit));
  const [refused, setRefused] = useState(false);
  const { lowest, highest } = WEAR_LIMITS;
  function confirm(): void {
    const limit = parseDecimal(text) ?? NaN;
    if (!text.trim()) setLimit(null);
    else if (limit >= lowest && limit <= highest) setLimit(limit);
    else setRefused(true);
  }
  const title = tool.edge === 'tool' ? 'The wear limit' : `The wear limit of ${tool.edge}`;
  return (
    <Dialog title={title} confirm="Set the limit" onCancel={close} onConfirm={confirm}>
      <p>
        The insert now counts as worn when its side forces are {tool.limit} times as taught, against the main force. The
        limit compares forces and does not measure flank wear, so look at the insert to check that it is right.
      </p>
      <TextField
        name={`Limit on this program; empty for the lathe's ${machineLimit}`}
        value={text}
        onChange={setText}
      />
      <p role="alert">{refused && `Give a number from ${lowest} to ${highest}.`}</p>
    </Dialog>
  );
}
