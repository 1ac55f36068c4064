/** What lies between peers. `Place` is whatever a scenario knows of where a peer is. */
export interface Paths<Place> {
  /** One way. If it varies from call to call, messages overtake each other. */
  delayMs(from: Place, to: Place): number;
  serverDelayMs(place: Place): number;
  /** Whether a dial finds a path. */
  connects?(a: Place, b: Place): boolean;
  /** Whether a message on an open link is lost. */
  loses?(from: Place, to: Place): boolean;
}

export interface LinkCosts {
  serverRoundTrips: number;
  peerRoundTrips: number;
  /** What the server sends for one dial, whether or not it succeeds. */
  handshakeBytes: number;
  idleMs: number;
}

export const BROWSER_LINKS: LinkCosts = {
  serverRoundTrips: 2,
  peerRoundTrips: 4.5,
  handshakeBytes: 3_000,
  idleMs: 30_000,
};

/** The papers' network, where anyone can send to anyone. */
export const FREE_LINKS: LinkCosts = { serverRoundTrips: 0, peerRoundTrips: 0, handshakeBytes: 0, idleMs: Infinity };
