import type { PDFPageProxy } from 'pdfjs-dist/legacy/build/pdf.mjs';

interface Annotation {
  subtype?: string;
  contentsObj?: { str: string };
}

/** What a page that has been drawn holds, and its picture does not show. */
export async function omissionsIn(page: PDFPageProxy): Promise<string[]> {
  const annotations = (await page.getAnnotations()) as Annotation[];
  const notes = annotations
    .filter(({ subtype = '' }) => !['Popup', 'Link', 'FreeText'].includes(subtype))
    .flatMap(({ contentsObj }) =>
      contentsObj?.str ? `A note on this page says: ${contentsObj.str}` : [],
    );
  // PDF.js leaves a gap for an image that it cannot decode, and carries on.
  const objects = [...page.objs, ...page.commonObjs] as [string, unknown][];
  const hasGap = objects.some(([, data]) => data === null);
  const hasFile = annotations.some(({ subtype }) => subtype === 'FileAttachment');
  return [
    ...(hasGap ? ['An image could not be drawn. Download the document to see all of it.'] : []),
    ...(hasFile ? ['A file is attached to this page. Download the document to open it.'] : []),
    ...notes,
  ];
}
