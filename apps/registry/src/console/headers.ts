/**
 * The console shows what strangers have sent, and holds a token. It may run only its own scripts, and
 * call only this server and the identity server's token endpoint.
 */
export function pageHeaders(tokenEndpoint?: unknown): Record<string, string> {
  const { origin = '' } = URL.parse(typeof tokenEndpoint === 'string' ? tokenEndpoint : '') ?? {};
  const identityServer = /^https?:\/\/[\w.:[\]-]+$/.test(origin) ? ` ${origin}` : '';
  const policy = [
    "default-src 'none'",
    // PDF.js decodes scanned pages in WebAssembly.
    "script-src 'self' 'wasm-unsafe-eval'",
    "style-src 'self'",
    "font-src 'self'",
    "img-src 'self' data:",
    `connect-src 'self'${identityServer}`,
    "base-uri 'self'",
    "form-action 'none'",
    "frame-ancestors 'none'",
  ];
  return {
    'content-security-policy': policy.join('; '),
    'cross-origin-opener-policy': 'same-origin',
    'referrer-policy': 'same-origin',
  };
}
