import type { JSX } from 'preact';
import { useState } from 'preact/hooks';
import { fileNameOf, sizeText } from '#client';
import type { Attachment, DocumentReference } from '#documents';
import { exchange } from '../api.js';
import { Preview } from '../preview/preview.js';
import { useAction } from '../ui/action.js';
import { Icon } from '../ui/icon.js';
import { Loading, useLoad } from '../ui/load.js';
import { Empty, Failure } from '../ui/notice.js';
import { fetchBytes, save } from './bytes.js';
import { formatName, kindOf } from './formats.js';

/** A larger document is fetched only if the user asks, and one ten times as large only to be saved. */
const UNASKED_BYTES = 10 * 1024 * 1024;

/** One attachment of a document: its preview, and the way to save it. */
export function Content({
  document,
  index,
}: {
  document: DocumentReference;
  index: number;
}): JSX.Element {
  const attachment = document.content[index]?.attachment as Attachment;
  const { url, contentType, size } = attachment;
  const place = useLoad(async () => ({ binary: await exchange.binaryAt(url) }), [url]);
  const { run, isBusy, error } = useAction();
  const binary = place.value?.binary;
  const download = async (from: string): Promise<void> =>
    save(await fetchBytes(from, attachment), fileNameOf(document, index));

  return (
    <section class="card viewer">
      <header>
        <h2>
          {document.content.length > 1
            ? (attachment.title ?? `Attachment ${index + 1}`)
            : 'Preview'}{' '}
          <span class="muted">
            {[formatName(contentType), size && sizeText(size)].filter(Boolean).join(' · ')}
          </span>
        </h2>
        {binary && (
          <button aria-disabled={isBusy} onClick={() => run(() => download(binary))}>
            <Icon name="download" /> {isBusy ? 'Downloading…' : 'Download'}
          </button>
        )}
      </header>
      <Failure error={error} />
      <Loading of={place}>
        {() =>
          binary ? (
            <Offered binary={binary} attachment={attachment} />
          ) : (
            <Empty title="This document is held elsewhere">
              <p>
                The exchange has only its address: <code>{url}</code>
              </p>
            </Empty>
          )
        }
      </Loading>
    </section>
  );
}

interface Held {
  binary: string;
  attachment: Attachment;
}

function Offered(held: Held): JSX.Element {
  const { contentType, size = 0 } = held.attachment;
  const [isWanted, setWanted] = useState(size <= UNASKED_BYTES);
  const isTooLarge = size > 10 * UNASKED_BYTES;
  if (!kindOf(contentType) || isTooLarge) {
    return (
      <Empty title={isTooLarge ? 'It is too large to preview' : 'This kind of file has no preview'}>
        <p>Download it to open it.</p>
      </Empty>
    );
  }
  if (isWanted) return <Fetched {...held} />;
  return (
    <Empty title="This is a large document">
      <button onClick={() => setWanted(true)}>Show it</button>
    </Empty>
  );
}

function Fetched({ binary, attachment }: Held): JSX.Element {
  const bytes = useLoad((signal) => fetchBytes(binary, attachment, signal), [binary]);
  return (
    <Loading of={bytes}>
      {(blob) => <Preview bytes={blob} contentType={attachment.contentType} />}
    </Loading>
  );
}
