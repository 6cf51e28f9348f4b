// Reads answers into the shapes that metadata.ts writes from, with none of the product's own code.
import { SaxesParser } from 'saxes';
import { CLASSIFICATIONS, IDENTIFIERS, NODES } from './metadata.js';

export function parse(xml) {
  const open = [{ children: [], text: '' }];
  const parser = new SaxesParser({ xmlns: true });
  parser.on('opentag', ({ local, attributes }) => {
    const values = Object.values(attributes).map(({ name, value }) => [name, value]);
    const node = { name: local, attributes: Object.fromEntries(values), children: [], text: '' };
    open.at(-1).children.push(node);
    open.push(node);
  });
  parser.on('text', (text) => (open.at(-1).text += text));
  parser.on('closetag', () => open.pop());
  parser.write(xml).close();
  return open[0];
}

/** The elements of a local name, at any depth. */
export const all = (node, name) =>
  (node?.children ?? []).flatMap((child) => [
    ...(child.name === name ? [child] : []),
    ...all(child, name),
  ]);

const own = (node, name) => node.children.filter((child) => child.name === name);
const oneOrList = (values) => (values.length > 1 ? values : values[0]);
const textIn = (node, name) => own(node, name)[0]?.children[0]?.attributes.value;

const slotsOf = (node) =>
  Object.fromEntries(
    own(node, 'Slot').map((slot) => [
      slot.attributes.name,
      oneOrList(all(slot, 'Value').map(({ text }) => text)),
    ]),
  );

function objectOf(node) {
  if (node.name === 'ObjectRef') return { kind: 'ref', id: node.attributes.id };
  const classifications = own(node, 'Classification');
  const marked = classifications
    .map(({ attributes }) => attributes.classificationNode)
    .find(Boolean);
  const kind =
    { ExtrinsicObject: 'entry', Association: 'association' }[node.name] ??
    Object.keys(NODES).find((name) => NODES[name] === marked);
  const coded = Object.entries(CLASSIFICATIONS[kind]).map(([attribute, scheme]) => {
    const found = classifications.filter(
      ({ attributes }) => attributes.classificationScheme === `urn:uuid:${scheme}`,
    );
    if (attribute === 'authors')
      return [attribute, found.length > 0 ? found.map(slotsOf) : undefined];
    const codes = found.map((item) => ({
      value: item.attributes.nodeRepresentation,
      scheme: slotsOf(item).codingScheme,
      display: textIn(item, 'Name'),
    }));
    return [attribute, oneOrList(codes)];
  });
  const identified = Object.entries(IDENTIFIERS[kind]).map(([attribute, scheme]) => [
    attribute,
    own(node, 'ExternalIdentifier').find(
      ({ attributes }) => attributes.identificationScheme === `urn:uuid:${scheme}`,
    )?.attributes.value,
  ]);
  return {
    kind,
    ...node.attributes,
    node: marked,
    title: textIn(node, 'Name'),
    comments: textIn(node, 'Description'),
    slots: slotsOf(node),
    ...Object.fromEntries([...coded, ...identified]),
  };
}

/** The parts of an MTOM answer, by Content-ID. The envelope is the first. */
function partsOf(body, contentType) {
  const [, boundary] = /boundary="([^"]+)"/.exec(contentType);
  const pieces = `\r\n${body.toString('latin1')}`.split(`\r\n--${boundary}`).slice(1, -1);
  return new Map(
    pieces.map((piece) => [
      /content-id: <(.*)>/i.exec(piece)[1],
      Buffer.from(piece.slice(piece.indexOf('\r\n\r\n') + 4), 'latin1'),
    ]),
  );
}

export function answerOf({ status: http, headers, body }) {
  const isMtom = headers['content-type'].startsWith('multipart/related');
  const parts = isMtom ? partsOf(body, headers['content-type']) : new Map([['', body]]);
  const xml = [...parts.values()][0].toString();
  const root = parse(xml);
  const text = (node, name) => all(node, name)[0]?.text;
  const [response] = [...all(root, 'RegistryResponse'), ...all(root, 'AdhocQueryResponse')];
  const [fault] = all(root, 'Fault');
  const errors = all(root, 'RegistryError').map(({ attributes }) => attributes);
  const objects = (all(root, 'RegistryObjectList')[0]?.children ?? []).map(objectOf);
  return {
    http,
    headers,
    isMtom,
    xml,
    root,
    action: text(root, 'Action'),
    relatesTo: text(root, 'RelatesTo'),
    /** Success, PartialSuccess or Failure. */
    status: response?.attributes.status.split(':').at(-1),
    fault: fault && {
      codes: all(fault, 'Value').map(({ text }) => text.split(':')[1]),
      reason: text(fault, 'Text'),
    },
    errors,
    codes: errors.map(({ errorCode }) => errorCode),
    objects,
    ids: objects.map(({ id }) => id),
    documents: all(root, 'DocumentResponse').map((item) => ({
      home: text(item, 'HomeCommunityId'),
      repository: text(item, 'RepositoryUniqueId'),
      uniqueId: text(item, 'DocumentUniqueId'),
      mimeType: text(item, 'mimeType'),
      bytes: parts.get(all(item, 'Include')[0].attributes.href.slice('cid:'.length)),
    })),
  };
}
