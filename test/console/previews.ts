import { expect, it } from 'vitest';
import { idOf, receiverFor } from '../support/client.js';
import { set } from '../support/fixtures.js';
import { audit, button, heading, textOf, visit } from './browser.js';
import { cda, namedPatient } from './people.js';

const NOTE = '/Annots[<</Subtype/Text/Rect[9 9 30 30]/Contents(Repeat it)>>]';

/** It embeds no font, and has a script. Its second page has a note, and an image that is damaged. */
function pdf() {
  const page = (n) =>
    `<</Type/Page/Parent 2 0 R/MediaBox[0 0 420 300]/Contents ${n} 0 R${n === 6 ? NOTE : ''}/Resources<</XObject<</I 7 0 R>>/Font<</F<</Type/Font/Subtype/Type1/BaseFont/Helvetica>>>>>>>>`;
  const stream = (words, more = '') => {
    const drawing = `${more} 0 .4 .4 rg 0 250 420 50 re f 0 g BT /F 18 Tf 30 200 Td (${words}) Tj ET`;
    return `<</Length ${drawing.length}>>\nstream\n${drawing}\nendstream`;
  };
  const objects = [
    '<</Type/Catalog/Pages 2 0 R/OpenAction<</S/JavaScript/JS(app.alert(1))>>>>',
    '<</Type/Pages/Kids[3 0 R 4 0 R]/Count 2>>',
    ...[page(5), page(6), stream('Sinus rhythm'), stream('No change', '/I Do')],
    '<</Subtype/Image/Width 9/Height 9/BitsPerComponent 8/ColorSpace/DeviceGray/Filter/DCTDecode/Length 4>>\nstream\nJUNK\nendstream',
  ];
  const body = objects.map((object, n) => `${n + 1} 0 obj\n${object}\nendobj\n`).join('');
  return Buffer.from(`%PDF-1.4\n${body}trailer\n<</Root 1 0 R>>\n%%EOF`);
}

const narrative = (text) =>
  `<structuredBody><component><section><title>Findings</title><text>${text}</text></section></component></structuredBody>`;

export function previews(api) {
  /** Gives a way to register a document and open it, in one tab. */
  async function viewer(fields) {
    const patient = await namedPatient(api, fields);
    const page = await visit(api.url, 'nowhere');
    const show = async (contentType, bytes, attachment = {}) => {
      const documents = [
        { bytes: Buffer.from(bytes), attachment: { contentType, title: 'Report', ...attachment } },
      ];
      const id = idOf((await api.accepted(...set(patient, { documents })))[1]);
      await page.goto(`${api.url}/#/document?id=${id}`);
      await page.getByText(id).waitFor();
      return page.locator('.viewer');
    };
    return { page, show };
  }

  it('draws a PDF page by page, even inside a CDA, and says when it cannot', async () => {
    const { page, show } = await viewer();
    const corner = () =>
      page
        .locator('canvas')
        .evaluate((canvas) => [...canvas.getContext('2d').getImageData(9, 9, 1, 1).data]);
    const shown = await show('application/pdf', pdf());
    await shown.getByText('This page as text').click();
    await textOf(shown.locator('pre')).toBe('Sinus rhythm');
    expect(await corner()).toEqual([0, 102, 102, 255]);
    await audit(page, 'pdf');
    await button(shown, 'Next').click();
    await expect.poll(() => shown.locator('pre').textContent()).toBe('No change');
    expect(await shown.locator('.notice').allInnerTexts()).toEqual([
      expect.stringContaining('An image could not be drawn'),
      'A note on this page says: Repeat it',
    ]);

    await show(
      'text/xml',
      cda(
        `<nonXMLBody><text mediaType="application/pdf" representation="B64">\n${pdf().toString('base64')}\n</text></nonXMLBody>`,
      ),
    );
    await shown.getByText('This page as text').waitFor();
    await show('application/pdf', '<script>alert(1)</script>');
    await textOf(shown.getByRole('alert')).toContain('may be damaged');
  });

  it('shows images, and text that is not in UTF-8', async () => {
    const { page, show } = await viewer();
    const shown = await show(
      'image/png',
      await page.screenshot({ clip: { x: 0, y: 0, width: 400, height: 120 } }),
    );
    await expect
      .poll(() => shown.getByRole('img').evaluate((image) => image.naturalWidth))
      .toBe(400);
    await audit(page, 'image');
    await show('image/png', 'not a picture');
    await textOf(shown).toContain('cannot be previewed');

    const dose = 'Digoxin 125 µg';
    await show('text/plain', Buffer.from(dose, 'latin1'));
    await textOf(shown.locator('pre')).toBe(dose);
    await textOf(shown.locator('.notice')).toContain('encoding had to be guessed');
  });

  it('runs nothing and fetches nothing that a document or its metadata holds', async () => {
    const outsider = await receiverFor();
    const markup = `<img src="${outsider.url}" onerror="alert(1)"/><script>alert(1)</script>`;
    const { page, show } = await viewer({ name: [{ text: markup }] });

    const shown = await show('text/html', markup, { title: markup });
    await textOf(shown.locator('pre')).toBe(markup);
    await heading(page, markup).waitFor();
    await textOf(page.locator('.lead')).toContain(markup);

    await show(
      'image/svg+xml',
      `<svg xmlns="http://www.w3.org/2000/svg" width="9" height="9" onload="alert(1)"><image href="${outsider.url}"/></svg>`,
    );
    await expect.poll(() => shown.getByRole('img').evaluate((image) => image.naturalWidth)).toBe(9);

    const xhtml = `<div xmlns="http://www.w3.org/1999/xhtml">${markup}</div>`;
    await show(
      'text/xml',
      `<?xml-stylesheet type="text/xsl" href="${outsider.url}"?>${cda(
        narrative(`<paragraph onclick="alert(1)" styleCode="Bold toasts">Give <content revised="delete">10</content><content revised="insert">1</content> mg</paragraph>
        <linkHtml href="javascript:alert(1)">more</linkHtml>${xhtml}<renderMultiMedia referencedObject="m"/>
        <table style="background: url(${outsider.url})"><tbody><tr><td colspan="2" background="${outsider.url}">cell</td></tr></tbody></table>`),
      )}`,
    );
    expect((await shown.locator('.section').innerHTML()).replace(/\n\s*/g, '')).toBe(
      '<h4>Findings</h4><p class="bold">Give <del>10</del><ins>1</ins> mg</p>morealert(1)' +
        '<span class="omitted">[An image or other media, not shown] </span>' +
        '<div class="wide" tabindex="0"><table><tbody><tr><td colspan="2">cell</td></tr></tbody></table></div>',
    );

    const withDtd = `<!DOCTYPE x [<!ENTITY e SYSTEM "${outsider.url}">]>${cda(narrative('&e;'))}`;
    await textOf((await show('text/xml', withDtd)).locator('pre')).toContain('&e;');
    await show('application/pdf', '', { url: `${outsider.url}fhir/Binary/1` });
    await textOf(shown).toContain('held elsewhere');
    expect(outsider.connections()).toBe(0);
  });

  it('shows no bytes that differ from the ones registered', async () => {
    const { page, show } = await viewer();
    await page.route('**/fhir/Binary/*', (route) => route.fulfill({ body: 'hellO' }));
    const shown = await show('text/plain', 'hello');
    await textOf(shown.getByRole('alert')).toContain('not the ones that were registered');
    expect(await shown.locator('pre').count()).toBe(0);
  });
}
