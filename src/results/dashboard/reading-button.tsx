import type { JSX } from 'preact';
import { useState } from 'preact/hooks';
import type { ReadingMessage } from '../../vocabulary/messages.js';
import { Dialog } from './dialog.js';
import { roughness } from './format.js';
import { usePage } from './page-context.js';
import { inMicrometres, RoughnessField } from './reading-form.js';

function Correction({ reading, done }: { reading: ReadingMessage; done: () => void }): JSX.Element {
  const { act, unit } = usePage();
  const [text, setText] = useState(roughness(reading.ra, unit));
  const ra = inMicrometres(text, unit);
  const send = (method: string, body?: object): void => {
    done();
    void act(method, `readings/${encodeURIComponent(reading.id)}`, body);
  };
  return (
    <Dialog title="Correct the reading" confirm="Save" onConfirm={() => ra && send('PATCH', { ra })} onCancel={done}>
      <RoughnessField name="Corrected Ra" value={text} onInput={setText} />
      {reading.note && <p>{reading.note}</p>}
      <p role="alert">{!ra && 'Enter a number above 0.'}</p>
      <button type="button" onClick={() => send('DELETE')}>
        Delete this reading
      </button>
    </Dialog>
  );
}

/** A reading's Ra, which can be pressed to correct it. */
export function ReadingButton({ reading }: { reading: ReadingMessage }): JSX.Element {
  const [correcting, setCorrecting] = useState(false);
  const ra = roughness(reading.ra, usePage().unit);
  return (
    <>
      <button aria-label={`Correct the reading ${ra}`} onClick={() => setCorrecting(true)}>
        {ra + (reading.inside === false ? ', outside' : '')}
      </button>
      {correcting && <Correction reading={reading} done={() => setCorrecting(false)} />}
    </>
  );
}
