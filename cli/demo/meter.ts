import type { Socket } from 'node:net';

/** Bytes that the owner's machine sent, with HTTP's headers and without those of TCP and IP. */
export interface Traffic {
  /** Pages and files, to visitors. */
  site: number;
  script: number;
  notary: number;
  signaling: number;
}

export const totalBytes = ({ site, script, notary, signaling }: Traffic): number => site + script + notary + signaling;

/** Counts at the sockets, so that a response still under way, or cut short, counts for what it has sent. */
export class Meter<Kind extends string> {
  private readonly bytes = new Map<Kind, number>();
  private readonly sockets = new Map<Socket, { kind: Kind; countedBytes: number }>();

  /** From now on, what this socket sends is of this kind. */
  charge(socket: Socket, kind: Kind): void {
    if (this.sockets.has(socket)) this.settle(socket);
    else {
      socket.once('close', () => {
        this.settle(socket);
        this.sockets.delete(socket);
      });
    }
    this.sockets.set(socket, { kind, countedBytes: socket.bytesWritten });
  }

  read(kind: Kind): number {
    for (const socket of this.sockets.keys()) this.settle(socket);
    return this.bytes.get(kind) ?? 0;
  }

  private settle(socket: Socket): void {
    const account = this.sockets.get(socket);
    if (!account) return;
    const { kind, countedBytes } = account;
    this.bytes.set(kind, (this.bytes.get(kind) ?? 0) + socket.bytesWritten - countedBytes);
    account.countedBytes = socket.bytesWritten;
  }
}
