import { once } from 'node:events';
import { createServer } from 'node:http';
import { exportJWK, generateKeyPair } from 'jose';
import Provider from 'oidc-provider';

/**
 * A real OpenID provider, which demands PKCE. It signs in whoever is `user` without a form, and
 * refuses if nobody is.
 */
export async function startProvider(consoleUrl) {
  const server = createServer();
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const issuer = `http://127.0.0.1:${server.address().port}`;
  const { privateKey } = await generateKeyPair('RS256', { extractable: true });
  const state = {
    issuer,
    user: undefined,
    grants: [],
    stop: () => server.close().closeAllConnections(),
  };
  const page = (context, body) => void (context.body = `<!doctype html>${body}`);

  const provider = new Provider(issuer, {
    clients: [
      {
        client_id: 'cartulary-console',
        token_endpoint_auth_method: 'none',
        grant_types: ['authorization_code', 'refresh_token'],
        redirect_uris: [consoleUrl],
        post_logout_redirect_uris: [consoleUrl],
      },
    ],
    jwks: { keys: [await exportJWK(privateKey)] },
    cookies: { keys: ['for a test'] },
    pkce: { required: () => true },
    ttl: {
      AccessToken: 600,
      IdToken: 600,
      Interaction: 600,
      Session: 600,
      Grant: 600,
      RefreshToken: 600,
    },
    clientBasedCORS: () => true,
    issueRefreshToken: () => true,
    findAccount: (_, accountId) => ({ accountId, claims: () => ({ sub: accountId }) }),
    extraTokenClaims: (_, { accountId }) => ({ name: accountId }),
    renderError: (context, error) => page(context, JSON.stringify(error)),
    features: {
      devInteractions: { enabled: false },
      rpInitiatedLogout: {
        logoutSource: (context, form) =>
          page(
            context,
            `${form}<button form="op.logoutForm" name="logout" value="yes">Yes</button>`,
          ),
      },
      resourceIndicators: {
        defaultResource: () => `${consoleUrl}fhir`,
        useGrantedResource: () => true,
        getResourceServerInfo: () => ({ scope: 'user/*.cruds', accessTokenFormat: 'jwt' }),
      },
    },
  });
  provider.on('grant.success', ({ oidc }) => state.grants.push(oidc.params.grant_type));

  async function consent() {
    if (!state.user) return { error: 'access_denied', error_description: 'Your card has expired.' };
    const grant = new provider.Grant({ accountId: state.user, clientId: 'cartulary-console' });
    grant.addOIDCScope('openid');
    grant.addResourceScope(`${consoleUrl}fhir`, 'user/*.cruds');
    return { login: { accountId: state.user }, consent: { grantId: await grant.save() } };
  }
  const handle = provider.callback();
  server.on('request', async (request, response) => {
    if (!request.url.startsWith('/interaction/')) return handle(request, response);
    return provider.interactionFinished(request, response, await consent());
  });
  return state;
}
