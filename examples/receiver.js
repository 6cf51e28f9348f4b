// A webhook receiver: it verifies each event, does its work, and then acknowledges the delivery.
//
//   WEBHOOK_SECRET=whsec_… node examples/receiver.js [port]
import { createServer } from 'node:http';
import { text } from 'node:stream/consumers';
import { Webhook } from 'standardwebhooks';

if (!process.env.WEBHOOK_SECRET) {
  console.error('Set WEBHOOK_SECRET to the secret that came with your subscription.');
  process.exit(1);
}
const webhook = new Webhook(process.env.WEBHOOK_SECRET);
const port = Number(process.argv[2] ?? 9000);

/** An event may come more than once. A real receiver keeps these ids with the work that they caused. */
const handled = new Set();

async function call(url, method = 'GET') {
  const response = await fetch(url, { method });
  if (!response.ok) throw new Error(`${method} ${url} answered ${response.status}.`);
  return response.json();
}

async function handle(event, delivery) {
  if (!handled.has(event.id)) {
    const { content, status } = await call(event.data.links.manifest);
    console.log(
      `Verified ${event.type}: a ${status} set of ${content.length}, about ${event.data.patient}`,
    );
    handled.add(event.id);
  }
  const { state } = await call(
    `${event.source}/api/deliveries/${encodeURIComponent(delivery)}/acknowledge`,
    'POST',
  );
  console.log(`Delivery ${delivery} is ${state}`);
}

createServer(async (request, response) => {
  let event;
  try {
    // The signature is of the bytes as they came, so nothing may parse them first.
    event = webhook.verify(await text(request), request.headers);
    await handle(event, request.headers['cartulary-delivery']);
    response.writeHead(204).end();
  } catch (error) {
    // Cartulary tries again after any answer but 2xx.
    console.error(`${event ? 'Failed' : 'Refused'}: ${error.message}`);
    response.writeHead(event ? 500 : 401).end();
  }
}).listen(port, '127.0.0.1', () => console.log(`Listening at http://127.0.0.1:${port}`));
