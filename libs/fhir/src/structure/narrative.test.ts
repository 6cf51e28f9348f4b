import { expect, it } from 'vitest';
import { narrativeFault } from './narrative.js';

const faultIn = (content) =>
  narrativeFault(`<div xmlns="http://www.w3.org/1999/xhtml">Text ${content}</div>`);

it.each([
  '<iframe src="https://example.org"/>',
  '<style>p { color: red }</style>',
  '<svg xmlns="http://www.w3.org/2000/svg"/>',
  '<a xmlns="http://www.w3.org/2000/svg" href="#a"/>',
  '<a xmlns:x="http://www.w3.org/1999/xlink" x:href="#a"/>',
  '<p xml:base="https://example.org"/>',
  '<img src="#a" onerror="x()"/>',
  '<a href="Java&#9;Scr&#x69;pt:x()"/>',
  '<q cite="javascript:x()"/>',
  '<img src="#a" longdesc="vbscript:x"/>',
  '<a href="data:text/html,x"/>',
  '<a href=" DATA:image/svg+xml,x"/>',
  '<img src="data:text/html,x"/>',
  '<p style="width: expression(x())"/>',
  '<p style="width: ex/**/pre\\73 sion (x())"/>',
  '<p style="background: url( \'javascript:x()\' )"/>',
  '<p style="content: \'/*\'; background: url(javascript:x())"/>',
  '<p style="background: url(data:text/html,x)"/>',
  '<p style="color: red; behavior: url(x.htc)"/>',
  '<p style="-moz-binding: url(x.xml)"/>',
  '<![CDATA[><img src=x onerror=x()>]]>',
  '<!--><script>x()</script>-->',
  '<!---><script>x()</script>-->',
  '<?x ><script>x()</script>?>',
])('refuses %s', (content) => {
  expect(faultIn(content)).toContain('txt-1');
});

it.each([
  '<a href="https://example.org/?next=javascript:x">javascript:x()</a>',
  '<a href="mailto:ward@example.org"/><a href="#a"/><a href="Patient/data:1"/>',
  '<img src="data:image/png;base64,AAAA" alt="data: none"/>',
  '<p style="color: #c00; scroll-behavior: smooth; background: url(data:image/png;base64,AAAA)"/>',
  '<!-- <p>An old <b>line</b></p> -->',
  '<![CDATA[Na < 135 and K > 5]]>',
  '<![CDATA[BP > 180 or pulse < 50]]>',
  '<img src="data:;base64,AAAA"/>',
])('takes %s', (content) => {
  expect(faultIn(content)).toBeUndefined();
});

it('names each fault, so that a new one cannot hide behind one that was stored', () => {
  expect(faultIn('<font/><script/>')).toContain('the element "font", the element "script"');
});
