import { Injectable } from '@nestjs/common';
import { isEmail } from 'class-validator';
import type { ContactPoint } from '#documents';
import { spanOf } from '#fhir';
import { Settings } from '#platform';

/** One bare address. With `%`, `!` or quotes, a relay could pass it on to another domain. */
export function isMailbox(text: unknown): text is string {
  return (
    typeof text === 'string' &&
    /^[\w.+'=&#/-]+@[a-z\d.-]+$/i.test(text) &&
    isEmail(text, { require_tld: false })
  );
}

/** Where e-mail may go. */
@Injectable()
export class Mailboxes {
  constructor(private readonly settings: Settings) {}

  /** Why nothing may be sent to a subscription's address, if that is so. */
  objectionTo(address: string): string | undefined {
    const { smtpUrl, mailAllow = ['*'] } = this.settings;
    if (!smtpUrl) return 'this server sends no e-mail, as CARTULARY_SMTP_URL is not set';
    const domain = address.slice(address.indexOf('@') + 1).toLowerCase();
    const isCovered = mailAllow.some((allowed) =>
      allowed.startsWith('*') ? domain.endsWith(allowed.slice(1)) : domain === allowed,
    );
    return isCovered ? undefined : 'CARTULARY_MAIL_ALLOW does not cover its domain';
  }

  /**
   * The best of a recipient's addresses that may be used. Any sender can put any address in a
   * submission, so none is used until the operator has said which domains may be.
   */
  choose(telecom: readonly ContactPoint[], now: Date): string | undefined {
    if (!this.settings.mailAllow) return undefined;
    return emailsIn(telecom, now).find(
      (address) => isMailbox(address) && !this.objectionTo(address),
    );
  }
}

/** The e-mail addresses that are in use, by rank. */
export function emailsIn(telecom: readonly ContactPoint[], now: Date): string[] {
  const isCurrent = ({ use, period: { start = '', end = '' } = {} }: ContactPoint): boolean =>
    use !== 'old' &&
    (spanOf(start)?.start ?? -Infinity) <= now.getTime() &&
    (spanOf(end)?.end ?? Infinity) >= now.getTime();
  const rankOf = ({ rank }: ContactPoint): number => rank ?? Number.MAX_SAFE_INTEGER;
  return telecom
    .filter((point) => point.system === 'email' && isCurrent(point))
    .sort((a, b) => rankOf(a) - rankOf(b))
    .map(({ value = '' }) => value.trim().replace(/^mailto:/i, ''));
}
