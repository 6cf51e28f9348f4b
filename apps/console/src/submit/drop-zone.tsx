import type { JSX } from 'preact';
import { useEffect, useState } from 'preact/hooks';
import type { Control } from '../ui/form.js';
import { Icon } from '../ui/icon.js';

interface Props {
  control: Control;
  isSingle: boolean;
  onFiles: (files: File[]) => void;
}

/** The whole window takes a drop, since a near miss would have the browser leave the form for the file. */
export function DropZone({ control, isSingle, onFiles }: Props): JSX.Element {
  const [isOver, setOver] = useState(false);
  useEffect(() => {
    const ending = new AbortController();
    const listen = (event: DragEvent): void => {
      if (!event.dataTransfer?.types.includes('Files')) return;
      event.preventDefault();
      setOver(event.type === 'dragover');
      if (event.type === 'drop') onFiles([...event.dataTransfer.files]);
    };
    for (const type of ['dragover', 'dragleave', 'drop'] as const)
      addEventListener(type, listen, { signal: ending.signal });
    return () => ending.abort();
  }, [onFiles]);

  return (
    <div class={isOver ? 'drop-zone over' : 'drop-zone'}>
      <Icon name="upload" />
      <p>
        Drop {isSingle ? 'the new version' : 'files'} here, or{' '}
        <u>choose {isSingle ? 'it' : 'them'}</u>
      </p>
      <input
        {...control}
        type="file"
        title=""
        multiple={!isSingle}
        onChange={({ currentTarget: input }) => {
          onFiles([...(input.files ?? [])]);
          input.value = '';
        }}
      />
    </div>
  );
}
