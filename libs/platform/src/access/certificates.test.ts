import 'reflect-metadata';
import { TLSSocket } from 'node:tls';
import { expect, it } from 'vitest';
import { certificateReader } from './certificates.js';

const SCOPED = { tlsClientScope: ['system/*.rs'] };
const PEER = { address: '10.0.0.1', certificate: 'CN=pas' };

function tokenOf(settings, { validTo = 'Jan  1 00:00:00 2999 GMT', peer = PEER } = {}) {
  const socket = Object.create(TLSSocket.prototype, {
    authorized: { value: true },
    remoteAddress: { value: '::ffff:10.0.0.1' },
    getPeerX509Certificate: { value: () => ({ validTo }) },
  });
  return certificateReader(settings)({ headers: {}, raw: { socket } }, peer);
}

it('stands for a token that ends when the certificate does', () => {
  expect(tokenOf(SCOPED)).toMatchObject({ subject: 'CN=pas', expires: Date.UTC(2999, 0) });
  expect(() => tokenOf(SCOPED, { validTo: 'Jan  1 00:00:00 2001 GMT' })).toThrow('has expired');
});

it('stands for none unless it is given scopes, and has a subject', () => {
  expect(tokenOf({})).toBeUndefined();
  expect(tokenOf(SCOPED, { peer: { address: '10.0.0.1' } })).toBeUndefined();
});

it('grants nothing to a trusted proxy, even one that does not say it is one', () => {
  expect(() => tokenOf({ ...SCOPED, trustedProxies: ['10.0.0.0/8'] })).toThrow('A proxy’s');
  expect(tokenOf({ ...SCOPED, trustedProxies: ['10.1.0.0/16'] })).toBeDefined();
});
