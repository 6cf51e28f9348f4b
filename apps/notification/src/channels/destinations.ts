import type { LookupAddress, LookupOptions } from 'node:dns';
import { lookup } from 'node:dns/promises';
import { BlockList, isIP, type LookupFunction } from 'node:net';
import { Injectable } from '@nestjs/common';
import { Settings } from '#platform';
import { classOf } from './addresses.js';

export const NOT_ALLOWED = 'ENOTALLOWED';

/** Where webhooks may go: to what `WEBHOOK_ALLOW` lists, or else as `WEBHOOK_PRIVATE` says. */
@Injectable()
export class Destinations {
  /** Why an address is refused, as the end of a sentence about it. */
  readonly objection: string;
  private readonly hosts = new Set<string>();
  private readonly ranges = new BlockList();
  private readonly resolving = new Map<string, Promise<LookupAddress[]>>();

  constructor(private readonly settings: Settings) {
    this.objection = settings.webhookAllow
      ? 'is not a place that CARTULARY_WEBHOOK_ALLOW lets webhooks reach'
      : 'is not public, and CARTULARY_WEBHOOK_ALLOW does not list it';
    for (const entry of settings.webhookAllow ?? []) {
      const [address = '', bits] = entry.split('/');
      if (!isIP(address)) this.hosts.add(address.toLowerCase());
      else if (bits) this.ranges.addSubnet(address, Number(bits), familyOf(address));
      else this.ranges.addAddress(address, familyOf(address));
    }
  }

  /** Whether a host may be reached at this address. */
  allows(host: string, address: string): boolean {
    const { webhookAllow, webhookPrivate } = this.settings;
    if (webhookAllow) return this.hosts.has(host) || this.ranges.check(address, familyOf(address));
    return webhookPrivate === 'allow' || classOf(address) === 'public';
  }

  /** What can be told from the URL alone. A name may still be refused, by `lookup`. */
  mayAllow({ hostname }: URL): boolean {
    const host = hostname.replace(/^\[|\]$/g, '');
    return isIP(host)
      ? this.allows(host, host)
      : !this.settings.webhookAllow || this.hosts.has(host) || this.ranges.rules.length > 0;
  }

  /** Resolves a name for a socket, so that the address judged is the very one connected to. */
  readonly lookup: LookupFunction = (host, options, done) => {
    this.resolve(host, options).then(
      (found) => {
        const allowed = found.filter(({ address }) => this.allows(host, address));
        const [first] = allowed;
        if (!first)
          done(Object.assign(new Error('The address is not allowed.'), { code: NOT_ALLOWED }), '');
        else if (options.all) done(null, allowed);
        else done(null, first.address, first.family);
      },
      (error: unknown) => done(error as Error, ''),
    );
  };

  /** Each lookup takes one of Node's few threads. Shared, those of a name that hangs take only one. */
  private resolve(host: string, options: LookupOptions): Promise<LookupAddress[]> {
    const found =
      this.resolving.get(host) ??
      lookup(host, { ...options, all: true }).finally(() => this.resolving.delete(host));
    this.resolving.set(host, found);
    return found;
  }
}

function familyOf(address: string): 'ipv4' | 'ipv6' {
  return isIP(address) === 4 ? 'ipv4' : 'ipv6';
}
