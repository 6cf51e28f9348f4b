import { Socket } from 'node:net';
import { Injectable } from '@nestjs/common';
import { Settings } from '#platform';
import type { Email, Result } from './channel.js';
import type { Letter } from './letter.js';
import { isMailbox, Mailboxes } from './mailboxes.js';

interface SmtpError {
  code?: string;
  command?: string;
  responseCode?: number;
}

const LATE = 'The mail server did not answer in time.';

const REASONS: Readonly<Record<string, string>> = {
  EAUTH: 'The mail server refused the user and password in CARTULARY_SMTP_URL.',
  ECONNECTION: 'The mail server closed the connection.',
  EDNS: 'The mail server’s host name is not known.',
  ESOCKET: 'The mail server could not be reached, or its certificate is not trusted.',
  ETIMEDOUT: LATE,
  ETLS: 'The connection to the mail server could not be secured.',
};

/** Hands letters to the mail server, on a connection each, so that none queues behind another. */
@Injectable()
export class MailSender {
  constructor(
    private readonly mailboxes: Mailboxes,
    private readonly settings: Settings,
  ) {}

  async send(email: Email, letter: Letter): Promise<Result> {
    const objection = isMailbox(email.address)
      ? this.mailboxes.objectionTo(email.address)
      : 'it is not one bare address';
    if (objection) return { error: `The address cannot be used: ${objection}.` };

    // nodemailer limits only each silence, and the whole attempt must end within its lease.
    const socket = new Socket();
    let deadline: NodeJS.Timeout | undefined;
    const late = new Promise<Result>((resolve) => {
      deadline = setTimeout(() => {
        resolve({ error: LATE });
        socket.destroy();
      }, this.settings.webhookTimeout);
    });
    const result = await Promise.race([late, this.post(email, letter, socket).catch(describe)]);
    clearTimeout(deadline);
    return result;
  }

  private async post(email: Email, { id, subject, text }: Letter, socket: Socket): Promise<Result> {
    const { smtpUrl: url, mailFrom: from, baseUrl } = this.settings;
    // Loaded on demand, so that a server without e-mail does not pay for it.
    const { createTransport } = await import('nodemailer');
    await createTransport({ url, socket }).sendMail({
      from,
      to: { name: '', address: email.address },
      subject: email.subject ?? subject,
      text,
      messageId: `<${id}@${new URL(baseUrl).hostname}>`,
      // RFC 3834: nobody's out-of-office reply should come back.
      headers: { 'Auto-Submitted': 'auto-generated' },
    });
    return { status: 250 };
  }
}

/** The server's own words are left out, since they repeat the address. */
function describe(error: unknown): Result {
  const { code = '', command, responseCode: status } = error as SmtpError;
  const answered = status ? `The mail server answered ${status}.` : `Sending failed (${code}).`;
  return {
    status,
    error: code === 'ECONNECTION' && status ? answered : (REASONS[code] ?? answered),
    // RFC 5321, 4.2.1. A refusal of anything but the address is the operator's to put right.
    isFinal: command === 'RCPT TO' && status !== undefined && status >= 550,
  };
}
