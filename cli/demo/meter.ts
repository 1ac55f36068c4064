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
export class Meter {
  private readonly traffic: Traffic = { site: 0, script: 0, notary: 0, signaling: 0 };
  private readonly sockets = new Map<Socket, { kind: keyof Traffic; countedBytes: number }>();

  /** From now on, what this socket sends is of this kind. */
  charge(socket: Socket, kind: keyof Traffic): void {
    if (this.sockets.has(socket)) this.settle(socket);
    else {
      socket.once('close', () => {
        this.settle(socket);
        this.sockets.delete(socket);
      });
    }
    this.sockets.set(socket, { kind, countedBytes: socket.bytesWritten });
  }

  read(): Traffic {
    for (const socket of this.sockets.keys()) this.settle(socket);
    return { ...this.traffic };
  }

  private settle(socket: Socket): void {
    const account = this.sockets.get(socket);
    if (!account) return;
    this.traffic[account.kind] += socket.bytesWritten - account.countedBytes;
    account.countedBytes = socket.bytesWritten;
  }
}
