const TOKEN_KEY = 'flower-cdn:token';
const ANSWER_MS = 10_000;

export class SignInNeeded extends Error {}

/** The server has understood, and will not do it. */
export class Refused extends Error {}

/** The server's URL as this browser reaches it, through any proxy. */
export const SERVER_URL = new URL('..', location.href).href;

/** For this tab only: the dashboard may share its origin with the site. */
export const keepToken = (token: string): void => sessionStorage.setItem(TOKEN_KEY, token.trim());

export const forgetToken = (): void => sessionStorage.removeItem(TOKEN_KEY);

/** It throws an error whose message is fit to show. */
export async function call(route: string, command?: object): Promise<Response> {
  const token = sessionStorage.getItem(TOKEN_KEY);
  if (!token) throw new SignInNeeded('');
  const response = await fetch(SERVER_URL + route, {
    method: command ? 'POST' : 'GET',
    body: command && JSON.stringify(command),
    headers: { Authorization: `Bearer ${token.replace(/[^!-~]/g, '?')}` },
    signal: AbortSignal.timeout(ANSWER_MS),
  }).catch(() => {
    throw new Error('The server does not answer.');
  });
  if (response.status === 401) throw new SignInNeeded('That is not this server’s token.');
  if (response.ok) return response;
  const { message } = await response.json().catch(() => ({ message: 'The server does not answer.' }));
  throw response.status === 400 ? new Refused(message) : new Error(message);
}
