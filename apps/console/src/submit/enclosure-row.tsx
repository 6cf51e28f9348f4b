import type { JSX } from 'preact';
import { useMemo } from 'preact/hooks';
import { conceptText, DOCUMENT_TYPES, labelsText, readDocumentType, sizeText } from '#client';
import { formatName } from '../document/formats.js';
import type { Person } from '../parties/person.js';
import { Errors, Field } from '../ui/form.js';
import { Icon } from '../ui/icon.js';
import { Doubts } from './doubts.js';
import type { Enclosure } from './enclosure.js';

interface Props {
  enclosure: Enclosure;
  patient?: Person;
  errors: (field: 'file' | 'title' | 'type') => string[];
  /** With nothing, it is taken off the form. */
  onChange: (enclosure?: Enclosure) => void;
}

export function EnclosureRow({ enclosure, patient, errors, onChange }: Props): JSX.Element {
  const { file, contentType, title, type, about, metadata } = enclosure;
  const labels = labelsText(metadata?.securityLabel);
  // The type that it came with stays on offer, whether or not it is a common one.
  const types = useMemo(() => {
    const common = Object.keys(DOCUMENT_TYPES).map(readDocumentType);
    const others = common.filter((other) => conceptText(other) !== conceptText(type));
    return type ? [undefined, type, ...others] : [undefined, ...others];
  }, []);

  return (
    <div class="enclosure" role="group" aria-label={file.name}>
      <header>
        <Icon name="file" />
        <span class="described">
          <strong>{file.name}</strong>{' '}
          <span>
            {about ? 'CDA' : formatName(contentType)} · {sizeText(file.size)}
            {labels && ` · Confidentiality: ${labels}`}
          </span>
        </span>
        <button
          type="button"
          class="bare"
          aria-label={`Remove ${file.name}`}
          onClick={() => onChange()}
        >
          <Icon name="close" />
        </button>
      </header>
      <Errors of={errors('file')} />
      <div class="pair">
        <Field label="Title" errors={errors('title')}>
          {(control) => (
            <input
              {...control}
              type="text"
              autocomplete="off"
              value={title}
              onInput={(event) => onChange({ ...enclosure, title: event.currentTarget.value })}
            />
          )}
        </Field>
        <Field label="Type" errors={errors('type')}>
          {(control) => (
            <select
              {...control}
              value={types.indexOf(type)}
              onChange={(event) =>
                onChange({ ...enclosure, type: types[event.currentTarget.selectedIndex] })
              }
            >
              {types.map((option, n) => (
                <option value={n}>{conceptText(option) ?? 'Not stated'}</option>
              ))}
            </select>
          )}
        </Field>
      </div>
      {patient && <Doubts key={patient.key} enclosure={enclosure} patient={patient} />}
    </div>
  );
}
