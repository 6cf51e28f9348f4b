import { once } from 'node:events';
import { simpleParser } from 'mailparser';
import { SMTPServer } from 'smtp-server';

/** A mail server on loopback that needs STARTTLS and a password. `replies` refuses addresses. */
export async function startMailServer() {
  const mail = [];
  const replies = new Map();
  const server = new SMTPServer({
    logger: false,
    disableReverseLookup: true,
    closeTimeout: 100,
    onAuth: ({ username, password }, _session, done) =>
      password === 'hush/hush' ? done(null, { user: username }) : done(new Error('Wrong password')),
    onRcptTo({ address }, _session, done) {
      const responseCode = replies.get(address)?.shift();
      if (responseCode === 'silence') return;
      done(responseCode && Object.assign(new Error(`No ${address} here`), { responseCode }));
    },
    async onData(stream, { envelope }, done) {
      const raw = Buffer.concat(await stream.toArray()).toString();
      mail.push({
        ...(await simpleParser(raw)),
        raw,
        envelope: envelope.rcptTo.map(({ address }) => address),
      });
      done();
    },
  });
  server.on('error', () => undefined);
  await once(server.listen(0, '127.0.0.1'), 'listening');
  return {
    // The package's own certificate is self-signed.
    url: `smtp://exchange:hush%2Fhush@127.0.0.1:${server.server.address().port}?requireTLS=true&tls.rejectUnauthorized=false`,
    replies,
    mailTo: (address) => mail.filter(({ envelope }) => envelope.includes(address)),
    stop: () => new Promise((resolve) => server.close(resolve)),
  };
}
