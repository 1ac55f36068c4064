import { spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { expect, it, onTestFinished } from 'vitest';
import { TestOwner, temporaryFolder } from '../../signaling-server/testing/test-owner';

const CLI = fileURLToPath(new URL('../../dist/cli.js', import.meta.url));
const TOKEN = 'the-owner-of-the-test';
const DISK_BYTES = 1024 * 1024;
const CAN_MOUNT = spawnSync('unshare', ['-rm', 'true']).status === 0;

/** A small disk in a mount namespace of its own, which lasts as long as the process that made it. */
async function smallDisk() {
  const folder = temporaryFolder(onTestFinished);
  const mount = `mount -t tmpfs -o size=${DISK_BYTES} disk "$0" && echo mounted && exec cat`;
  const holder = spawn('unshare', ['-rm', 'sh', '-c', mount, folder]);
  onTestFinished(() => void holder.kill());
  await once(holder.stdout, 'data');
  const filler = join(`/proc/${holder.pid}/root`, folder, 'filler');
  const inside = ['-t', `${holder.pid}`, '-U', '-m', '--preserve-credentials'];
  return {
    fill: () => expect(() => writeFileSync(filler, Buffer.alloc(DISK_BYTES), { flag: 'a' })).toThrow('ENOSPC'),
    free: () => rmSync(filler),
    /** Its data and its log are on the disk. */
    async serve() {
      const flags = ['--site', 'http://localhost:1/', '--host', '127.0.0.1', '--port', '0', '--token', TOKEN];
      const command = ['sh', '-c', 'exec "$@" --data "$0/data" 2>>"$0/log"', folder, process.execPath, CLI, 'serve'];
      const child = spawn('nsenter', [...inside, ...command, ...flags]);
      onTestFinished(() => void child.kill('SIGKILL'));
      const exited = once(child, 'exit');
      const [greeting] = await Promise.race([once(child.stdout, 'data'), exited]);
      expect(`${greeting}`).toContain('listening');
      const owner = new TestOwner({ port: Number(/127\.0\.0\.1:(\d+)/.exec(greeting)[1]), token: TOKEN });
      const stop = (signal) => child.kill(signal) && exited;
      return { owner, stop, isPaused: async () => (await (await owner.request('info')).json()).paused };
    },
  };
}

it.runIf(CAN_MOUNT).each(['SIGTERM', 'SIGKILL'])(
  'on a full disk the server goes on, starts again after %s, and says which commands it could not save',
  async (signal) => {
    const disk = await smallDisk();
    const first = await disk.serve();
    disk.fill();
    // More lines than the log's last block has room for.
    for (let purges = 0; purges < 60; purges++) await first.owner.command('purge', { all: true });
    expect(await first.owner.command('pause')).toEqual({
      status: 507,
      message: expect.stringMatching(/could not be saved.*disk is full/),
    });
    expect(await first.isPaused()).toBe(true);
    await first.stop(signal);

    disk.fill();
    const second = await disk.serve();
    expect((await second.owner.command('pause')).status).toBe(507);
    disk.free();
    expect((await second.owner.summary()).warnings).not.toEqual([]);
    await second.stop('SIGKILL');
    expect(await (await disk.serve()).isPaused()).toBe(true);
  },
);
