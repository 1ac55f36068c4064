import { Counter, Gauge, Registry } from 'prom-client';
import type { CountName } from '../counts/tally';
import { takeCensus } from '../rooms/census';
import type { Room } from '../rooms/room';
import type { Services } from '../services';
import { figuresOf } from './figures';

type Sample = [labels: Record<string, string>, value: number];

/** This process's own figures since it started, for Prometheus, which adds up the servers itself. */
export async function readMetrics(services: Services): Promise<{ type: string; text: string }> {
  const { rooms, dispatcher, overloadGuard, replicator, stun } = services;
  void services.save();
  const registry = new Registry();
  const add = (name: string, help: string, samples: Sample[]): void => {
    const labelNames = Object.keys(samples[0]?.[0] ?? {});
    const metric = new (name.endsWith('_total') ? Counter : Gauge)({ name, help, labelNames, registers: [registry] });
    for (const [labels, value] of samples) metric.inc(labels, value);
  };
  const total = (room: Room, name: CountName): number => room.tally.totals.get(name) ?? 0;
  const bySite = (read: (room: Room) => number): Sample[] => rooms.map((room) => [{ site: room.url }, read(room)]);
  const one = (value: number): Sample[] => [[{}, value]];
  const origin = rooms.flatMap(({ url, tally }) =>
    [...tally.totals].flatMap(([name, bytes]): Sample[] =>
      name.startsWith('origin:') ? [[{ site: url, reason: name.slice('origin:'.length) }, bytes]] : [],
    ),
  );
  const saved = ({ tally }: Room): number => figuresOf(tally.totals).savedBytes;
  const refused = Object.entries(overloadGuard.refused).map(([cause, count]): Sample => [{ cause }, count]);
  const { user, system } = process.cpuUsage();

  add(
    'flower_peer_bytes_total',
    'Bytes that peers sent in place of the origin.',
    bySite((room) => total(room, 'peers')),
  );
  add('flower_origin_bytes_total', 'Bytes of files that visitors took from the origin.', origin);
  add(
    'flower_notary_bytes_total',
    'Bytes that the notary fetched.',
    bySite((room) => total(room, 'notary')),
  );
  add(
    'flower_mirror_bytes_total',
    'Bytes that mirrors fetched.',
    bySite((room) => total(room, 'mirror')),
  );
  add(
    'flower_mirrors_online',
    'Mirrors connected to this process.',
    bySite((room) => room.mirrors.here.length),
  );
  add(
    'flower_signaling_bytes_total',
    'Bytes sent to visitors.',
    bySite((room) => total(room, 'signaling')),
  );
  add(
    'flower_new_visitors_total',
    'Each has downloaded flower.js.',
    bySite((room) => total(room, 'visitors')),
  );
  add(
    'flower_script_bytes_total',
    'Bytes of flower.js that they downloaded.',
    bySite((room) => total(room, 'script')),
  );
  add('flower_saved_bytes', 'Bytes from peers, less the notary, mirrors, signaling and flower.js.', bySite(saved));
  add(
    'flower_visitors_online',
    'Visitors connected to this process.',
    bySite((room) => room.visitorsHere),
  );
  add(
    'flower_directory_peers',
    'Those of them on D-ring.',
    bySite((room) => takeCensus(room).ring.length),
  );
  add(
    'flower_paused',
    '1 while sharing is paused.',
    bySite((room) => Number(room.controls.paused)),
  );
  add('flower_messages_total', 'Messages received from visitors.', one(dispatcher.messages));
  add('flower_refused_joins_total', 'Newcomers turned away under overload.', refused);
  add('flower_stun_bytes_total', 'Bytes of STUN responses.', one(stun.sentBytes));
  if (replicator) add('flower_redis_up', '1 while Redis is connected.', one(Number(replicator.isUp)));
  add('process_resident_memory_bytes', 'Resident memory size in bytes.', one(process.memoryUsage.rss()));
  add('process_cpu_seconds_total', 'User and system CPU time in seconds.', one((user + system) / 1e6));
  return { type: registry.contentType, text: await registry.metrics() };
}
