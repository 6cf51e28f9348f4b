import { expect, it } from 'vitest';
import { classOf } from './addresses.js';

// These are only strings. Nothing here opens a connection.
it.each(
  Object.entries({
    loopback: [
      '127.0.0.1',
      '127.255.255.254',
      '::1',
      '::ffff:127.0.0.1',
      '::ffff:7f00:1',
      '64:ff9b::7f00:1',
    ],
    private: [
      '10.0.0.1',
      '172.16.0.0',
      '172.31.255.255',
      '192.168.1.1',
      '100.64.0.1',
      'fc00::1',
      'fd12::1',
      'fec0::1',
      '::ffff:10.0.0.1',
    ],
    'link-local': ['169.254.0.1', '169.254.255.255', 'fe80::1', 'fe80::1%en-0', '64:ff9b::a9fe:1'],
    reserved: [
      '0.0.0.0',
      '0.1.2.3',
      '::',
      '224.0.0.1',
      '255.255.255.255',
      '240.0.0.1',
      '198.18.0.1',
      'ff02::1',
      '::7f00:1',
      '2002:7f00:1::',
      '2001::1',
      '64:ff9b:1::1',
    ],
    public: [
      '11.0.0.1',
      '172.15.255.255',
      '172.32.0.0',
      '2a00::1',
      '::ffff:11.0.0.1',
      '64:ff9b::b00:1',
    ],
  }),
)('knows which addresses are %s', (kind, addresses) => {
  expect(addresses.filter((address) => classOf(address) !== kind)).toEqual([]);
});
