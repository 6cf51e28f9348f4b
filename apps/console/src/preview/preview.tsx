// A document is a stranger's content. It is drawn as pixels or as text, and never becomes markup.
import type { JSX } from 'preact';
import { useMemo, useState } from 'preact/hooks';
import { essenceOf } from '#client';
import { kindOf } from '../document/formats.js';
import { base64Of, bytesOf } from '../ui/base64.js';
import { Loading, useLoad } from '../ui/load.js';
import { Empty, Notice } from '../ui/notice.js';
import { CdaView } from './cda-view.js';
import { at, parseCda } from './cda.js';
import { decodeText } from './decode.js';
import { textIn, type XmlElement } from './xml.js';

interface Props {
  bytes: Blob;
  contentType: string;
}

const MAX_CHARACTERS = 500_000;

export function Preview(props: Props): JSX.Element {
  const kind = kindOf(props.contentType);
  if (kind === 'pdf') return <Pdf {...props} />;
  if (kind === 'image') return <Picture {...props} />;
  return kind ? <Textual {...props} /> : <Unreadable />;
}

function Unreadable(): JSX.Element {
  return (
    <Empty title="This content cannot be previewed">
      <p>Download the document to open it.</p>
    </Empty>
  );
}

function Pdf({ bytes }: Props): JSX.Element {
  const viewer = useLoad(() => import('./pdf.js'), []);
  return <Loading of={viewer}>{({ PdfView }) => <PdfView bytes={bytes} />}</Loading>;
}

/** A `data:` address has no origin, so an SVG is harmless even if it is opened in a tab of its own. */
function Picture({ bytes, contentType }: Props): JSX.Element {
  const data = useLoad(() => base64Of(bytes), [bytes]);
  const [isBroken, setBroken] = useState(false);
  if (isBroken) return <Unreadable />;
  return (
    <Loading of={data}>
      {(base64) => (
        <div class="stage">
          <img
            src={`data:${essenceOf(contentType)};base64,${base64}`}
            alt="The document"
            onError={() => setBroken(true)}
          />
        </div>
      )}
    </Loading>
  );
}

function Textual({ bytes, contentType }: Props): JSX.Element {
  const read = useLoad(async () => {
    const { text, isGuess } = decodeText(new Uint8Array(await bytes.arrayBuffer()), contentType);
    return { text, isGuess, cda: kindOf(contentType) === 'xml' ? parseCda(text) : undefined };
  }, [bytes]);
  return (
    <Loading of={read}>
      {({ text, isGuess, cda }) => (
        <>
          {isGuess && (
            <Notice tone="warn">
              Its encoding had to be guessed, so accents and signs such as µ may be shown wrongly.
            </Notice>
          )}
          {cda ? <Cda cda={cda} /> : <Plain text={text} />}
        </>
      )}
    </Loading>
  );
}

function Plain({ text }: { text: string }): JSX.Element {
  return (
    <>
      {text.length > MAX_CHARACTERS && (
        <Notice tone="warn">Only the beginning is shown. Download it to read the rest.</Notice>
      )}
      <pre>{text.slice(0, MAX_CHARACTERS)}</pre>
    </>
  );
}

function Cda({ cda }: { cda: XmlElement }): JSX.Element {
  const [body] = at(cda, 'component/nonXMLBody/text');
  const embedded = useMemo(() => body && contentOf(body), [body]);
  return (
    <>
      <CdaView cda={cda} />
      {body && (embedded ? <Preview {...embedded} /> : <Unreadable />)}
    </>
  );
}

/** What a CDA with no narrative wraps, which is most often a scan. */
function contentOf(body: XmlElement): Props | undefined {
  const contentType = body.attributes.mediaType ?? 'text/plain';
  const text = textIn(body);
  if (text.trim() === '' || body.attributes.compression) return undefined;
  if (body.attributes.representation !== 'B64')
    return { bytes: new Blob([text]), contentType: 'text/plain; charset=utf-8' };
  try {
    return { bytes: new Blob([bytesOf(text)]), contentType };
  } catch {
    return undefined;
  }
}
