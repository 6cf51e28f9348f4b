import { MIMEType, TextDecoder } from 'node:util';
import { essenceOf } from '#client';
import { spool } from '../client/spool.js';
import { Failure } from '../maintenance/failure.js';
import { write } from '../terminal/output.js';
import { printableText } from '../terminal/printable.js';

/** Writes a document to standard output. What a pipe has been given cannot be taken back, so it waits. */
export async function show(bytes: AsyncIterable<Uint8Array>, contentType: string): Promise<void> {
  const decoder = process.stdout.isTTY ? decoderFor(contentType) : undefined;
  const read = await spool(bytes);
  let text = '\n';
  for await (const chunk of read()) {
    if (decoder) text = printableText(decoder.decode(chunk, { stream: true }));
    await write(decoder ? text : chunk);
  }
  if (!text.endsWith('\n')) await write('\n');
}

function decoderFor(contentType: string): TextDecoder {
  if (!/^text\/|[/+](xml|json)$/.test(essenceOf(contentType)))
    throw new Failure(
      `A document in ${contentType} is not for a terminal: name a file, or pipe it.`,
    );
  return new TextDecoder(new MIMEType(contentType).params.get('charset') ?? 'utf-8');
}
