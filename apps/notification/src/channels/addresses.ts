import ipaddr from 'ipaddr.js';

export type AddressClass = 'public' | 'private' | 'loopback' | 'link-local' | 'reserved';

/** By the names that ipaddr.js gives to ranges. Any other is reserved. */
const CLASSES: Readonly<Record<string, AddressClass>> = {
  unicast: 'public',
  private: 'private',
  uniqueLocal: 'private',
  carrierGradeNat: 'private',
  deprecatedSiteLocal: 'private',
  loopback: 'loopback',
  linkLocal: 'link-local',
};

const NAT64 = ipaddr.parseCIDR('64:ff9b::/96');
const GLOBAL_UNICAST = ipaddr.parseCIDR('2000::/3');

/** The class of an IP address. One that stands for an IPv4 address has the class of that. */
export function classOf(text: string): AddressClass {
  const address = ipaddr.process(text.replace(/%.*/, ''));
  const known = CLASSES[address.range()] ?? 'reserved';
  if (address.kind() === 'ipv4') return known;
  if (address.match(NAT64)) return classOf(address.toByteArray().slice(-4).join('.'));
  return known === 'public' && !address.match(GLOBAL_UNICAST) ? 'reserved' : known;
}
