import type { IncomingMessage } from 'node:http';
import { isIP } from 'node:net';
import proxyAddress from 'proxy-addr';

/** Believes forwarding headers from the owner's own proxies, and from nobody else. */
export class Proxies {
  readonly #trusts: (address: string, hop: number) => boolean;

  /** Each is an address, a subnet, `loopback` or `uniquelocal`. */
  constructor(trusted: string[]) {
    this.#trusts = proxyAddress.compile(trusted);
  }

  isTrusted({ socket }: IncomingMessage): boolean {
    return this.#trusts(socket.remoteAddress ?? '', 0);
  }

  /** The last address in `X-Forwarded-For` that is not a proxy's. A visitor can forge only those before it. */
  visitorAddress(request: IncomingMessage): string | undefined {
    const { remoteAddress } = request.socket;
    if (!remoteAddress || !this.isTrusted(request)) return remoteAddress;
    // Some proxies add the port.
    const address = proxyAddress(request, this.#trusts).replace(/^\[(.*)\](?::\d+)?$|^([\d.]+):\d+$/, '$1$2');
    return isIP(address) ? address : remoteAddress;
  }

  /** The server's URL as the asker knows it. `prefix` is the part of the path that came before the route. */
  publicUrl(request: IncomingMessage, prefix: string): string | undefined {
    const forwarded = (name: string): string | undefined =>
      this.isTrusted(request) ? request.headersDistinct[`x-forwarded-${name}`]?.[0]?.split(',')[0]?.trim() : undefined;
    const isSecure = forwarded('proto') === 'https' || 'encrypted' in request.socket;
    const host = forwarded('host') ?? request.headers.host;
    const url = `${isSecure ? 'https' : 'http'}://${host}${(forwarded('prefix') ?? prefix).replace(/\/*$/, '/')}`;
    return host && URL.canParse(url) ? new URL(url).href : undefined;
  }
}
