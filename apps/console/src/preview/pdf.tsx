// PDF.js draws pages on a canvas. A PDF's scripts, forms and links are never given a way to act.
import {
  getDocument,
  GlobalWorkerOptions,
  version,
  type PDFDocumentProxy,
} from 'pdfjs-dist/legacy/build/pdf.mjs';
import workerUrl from 'pdfjs-dist/legacy/build/pdf.worker.min.mjs?url';
import type { JSX } from 'preact';
import { useRef, useState } from 'preact/hooks';
import { Loading, useLoad } from '../ui/load.js';
import { Failure, Notice } from '../ui/notice.js';
import { omissionsIn } from './pdf-omissions.js';

GlobalWorkerOptions.workerSrc = workerUrl;

/** The longer side of a page as drawn, which is sharp on a dense screen whatever size the page claims. */
const PIXELS = 2200;

export function PdfView({ bytes }: { bytes: Blob }): JSX.Element {
  const pdf = useLoad((signal) => open(bytes, signal), [bytes]);
  return <Loading of={pdf}>{(opened) => <Pages pdf={opened} />}</Loading>;
}

function Pages({ pdf }: { pdf: PDFDocumentProxy }): JSX.Element {
  const [number, setNumber] = useState(1);
  const canvas = useRef<HTMLCanvasElement>(null);
  const drawn = useLoad(
    (signal) => draw(pdf, number, canvas.current as HTMLCanvasElement, signal),
    [pdf, number],
  );
  const turn = (label: string, to: number): JSX.Element => {
    const isThere = to >= 1 && to <= pdf.numPages;
    return (
      <button aria-disabled={!isThere} onClick={() => isThere && setNumber(to)}>
        {label}
      </button>
    );
  };

  return (
    <div class="stage">
      {pdf.numPages > 1 && (
        <div class="actions small">
          {turn('Previous', number - 1)}
          <span role="status">
            Page {number} of {pdf.numPages}
          </span>
          {turn('Next', number + 1)}
        </div>
      )}
      <Failure error={drawn.error} />
      {drawn.value?.omissions.map((omission) => (
        <Notice tone="warn">{omission}</Notice>
      ))}
      <canvas
        key={number}
        ref={canvas}
        role="img"
        aria-label={`Page ${number}`}
        aria-busy={drawn.isBusy}
      />
      {drawn.value?.text && (
        <details>
          <summary>This page as text</summary>
          <pre>{drawn.value.text}</pre>
        </details>
      )}
    </div>
  );
}

async function open(bytes: Blob, signal: AbortSignal): Promise<PDFDocumentProxy> {
  const support = (folder: string): string =>
    new URL(`assets/pdfjs-${version}/${folder}/`, document.baseURI).href;
  const data = await bytes.arrayBuffer();
  signal.throwIfAborted();
  const task = getDocument({
    data,
    cMapUrl: support('cmaps'),
    iccUrl: support('iccs'),
    standardFontDataUrl: support('standard_fonts'),
    wasmUrl: support('wasm'),
    // A page drawn with a part missing would pass for the whole of it.
    stopAtErrors: true,
  });
  signal.addEventListener('abort', () => void task.destroy());
  return task.promise.catch(undrawable);
}

/** Draws a page, and gives its text and what the picture lacks. */
async function draw(
  pdf: PDFDocumentProxy,
  number: number,
  canvas: HTMLCanvasElement,
  signal: AbortSignal,
): Promise<{ text: string; omissions: string[] }> {
  const page = await pdf.getPage(number).catch(undrawable);
  signal.throwIfAborted();
  const { width, height } = page.getViewport({ scale: 1 });
  const viewport = page.getViewport({ scale: PIXELS / Math.max(width, height) });
  Object.assign(canvas, { width: viewport.width, height: viewport.height });
  const drawing = page.render({ canvas, viewport });
  signal.addEventListener('abort', () => drawing.cancel());
  const [{ items }] = await Promise.all([page.getTextContent(), drawing.promise]).catch(undrawable);
  const parts = items.map((item) => ('str' in item ? item.str + (item.hasEOL ? '\n' : '') : ''));
  return { text: parts.join(''), omissions: await omissionsIn(page) };
}

function undrawable(cause: unknown): never {
  const isLocked = (cause as Error).name === 'PasswordException';
  const reason = isLocked
    ? 'is locked with a password'
    : 'cannot be drawn in full, and may be damaged';
  throw new Error(`This PDF ${reason}. Download it to open it.`, { cause });
}
