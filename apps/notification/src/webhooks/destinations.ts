import { lookup } from 'node:dns';
import { BlockList, isIP, type LookupFunction } from 'node:net';
import { Injectable } from '@nestjs/common';
import { Settings } from '#platform';

export const NOT_ALLOWED = 'ENOTALLOWED';

/** Where webhooks may go: anywhere, unless `WEBHOOK_ALLOW` lists hosts and ranges. */
@Injectable()
export class Destinations {
  private readonly isOpen: boolean;
  private readonly hosts = new Set<string>();
  private readonly ranges = new BlockList();

  constructor({ webhookAllow }: Settings) {
    this.isOpen = webhookAllow === undefined;
    for (const entry of webhookAllow ?? []) {
      const [address = '', bits] = entry.split('/');
      if (!isIP(address)) this.hosts.add(address.toLowerCase());
      else if (bits) this.ranges.addSubnet(address, Number(bits), familyOf(address));
      else this.ranges.addAddress(address, familyOf(address));
    }
  }

  /** What can be told from the URL alone. A name may still be refused, by `lookup`. */
  mayAllow({ hostname }: URL): boolean {
    const host = hostname.replace(/^\[|\]$/g, '');
    return isIP(host)
      ? this.allows(host, host)
      : this.isOpen || this.hosts.has(host) || this.ranges.rules.length > 0;
  }

  /** Resolves a name for a socket, so that the address judged is the very one connected to. */
  readonly lookup: LookupFunction = (host, options, done) => {
    lookup(host, { ...options, all: true }, (error, found) => {
      const allowed = error ? [] : found.filter(({ address }) => this.allows(host, address));
      const [first] = allowed;
      if (!first)
        done(
          error ?? Object.assign(new Error('The address is not allowed.'), { code: NOT_ALLOWED }),
          '',
        );
      else if (options.all) done(null, allowed);
      else done(null, first.address, first.family);
    });
  };

  private allows(host: string, address: string): boolean {
    return this.isOpen || this.hosts.has(host) || this.ranges.check(address, familyOf(address));
  }
}

function familyOf(address: string): 'ipv4' | 'ipv6' {
  return isIP(address) === 4 ? 'ipv4' : 'ipv6';
}
