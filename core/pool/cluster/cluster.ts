import type { ObjectId, PeerId } from '../../ids';
import { Context, type Machine, type NetworkAction, type NetworkInput } from '../../machine';
import type { Random } from '../../random';
import type { ClusterContext, ClusterResult } from './context';
import { Disk } from './disk';
import type { DiskInput } from './files';
import { Finder } from './finder';
import { Intake } from './intake';
import { LocationTable } from './location-table';
import { Membership } from './membership';
import type { ClusterMessage } from './messages';
import { Placement } from './placement';
import { RoundTrips } from './round-trips';
import { CLUSTER_MODELS, type ClusterSettings } from './settings';

export type ClusterInput =
  | NetworkInput<ClusterMessage>
  | DiskInput
  /** The other mirrors. Nobody else is heard. */
  | { type: 'mirrors'; peers: PeerId[] }
  /** Answered by exactly one `found`. */
  | { type: 'find'; request: number; object: ObjectId; skip: PeerId[] };

export type ClusterAction = NetworkAction<ClusterMessage> | ClusterResult;

export interface ClusterStatus {
  /** The members that are heard from, this mirror among them. */
  cluster: PeerId[];
  publicBytes: number;
  individualBytes: number;
  /** Files on their way in or out. */
  moving: number;
}

/** One mirror's part in a cluster, after Xu, Hu and Bhuyan. docs/pooling.md explains it. */
export class Cluster implements Machine<ClusterInput, ClusterAction> {
  #beating = false;
  /** The members and disks that the zones were drawn for. */
  #drawnFor = '';
  #unansweredLeaves = 0;
  readonly #context: ClusterContext;
  readonly #roundTrips: RoundTrips;
  readonly #membership: Membership;
  readonly #disk: Disk;
  readonly #table: LocationTable | undefined;
  readonly #finder: Finder;
  readonly #placement: Placement;
  readonly #intake: Intake;

  constructor(id: PeerId, capacityBytes: number, settings: ClusterSettings, random: Random) {
    const context: ClusterContext = new Context(id, settings, random);
    this.#context = context;
    this.#roundTrips = new RoundTrips(context);
    this.#membership = new Membership(context, this.#roundTrips, () => ({
      capacityBytes: this.#placement.capacityBytes,
      roomBytes: this.#intake.roomBytes,
      checksum: this.#table?.checksum ?? 0,
    }));
    // Members must draw the same zones, and only whole numbers travel.
    this.#disk = new Disk(context, Math.floor(capacityBytes), (object) => this.#table?.noteChange(object));
    this.#table = CLUSTER_MODELS[settings.model].zones ? undefined : new LocationTable(context, this.#disk);
    this.#finder = new Finder(context);
    this.#placement = new Placement(context, this.#disk, this.#membership);
    this.#intake = new Intake(context, this.#disk, this.#placement);
  }

  handle(input: ClusterInput, nowMs: number): ClusterAction[] {
    this.#context.nowMs = nowMs;
    this.#dispatch(input);
    this.#placement.proceed();
    this.#intake.proceed();
    if (this.#unansweredLeaves && !this.#placement.pending) this.#finishLeaving();
    return this.#context.takeActions();
  }

  status(): ClusterStatus {
    return {
      cluster: [this.#context.id, ...this.#otherIds()].sort(),
      publicBytes: this.#disk.bytes.public,
      individualBytes: this.#disk.bytes.individual,
      moving: this.#intake.pending + this.#placement.pending,
    };
  }

  /** Where a whole file lies on this disk, if it does. */
  spaceOf(object: ObjectId): 'public' | 'individual' | undefined {
    const entry = this.#disk.get(object);
    if (entry?.whole) return entry.space === 'individual' ? 'individual' : 'public';
    return undefined;
  }

  /** The mirrors that answer, nearest first. Undefined until all have been tried. */
  measured(): PeerId[] | undefined {
    return this.#roundTrips.settled ? this.#roundTrips.ranked().map(({ peer }) => peer) : undefined;
  }

  #dispatch(input: ClusterInput): void {
    switch (input.type) {
      case 'mirrors':
        this.#roundTrips.setMirrors(input.peers);
        if (this.#beating) this.#membership.expire();
        else this.#beat();
        this.#noteMembers();
        break;
      case 'message':
        if (this.#roundTrips.knows(input.from)) this.#onMessage(input.from, input.message);
        break;
      case 'timer':
        this.#onTimer(input.name);
        break;
      case 'unreachable':
        if (this.#membership.member(input.peer)) this.#roundTrips.forget(input.peer);
        this.#membership.onPart(input.peer);
        this.#noteMembers();
        break;
      case 'find':
        this.#find(input.request, input.object, input.skip);
        break;
      case 'reserve':
        this.#intake.reserve(input, this.#finder.foundPublic(input.object));
        break;
      case 'held':
        this.#intake.onHeld(input, this.#finder.foundPublic(input.object));
        break;
      case 'used':
        this.#use(input.object);
        break;
      case 'lost':
        this.#intake.onLost(input.object);
        break;
      case 'leave':
        this.#unansweredLeaves++;
        this.#placement.leaving = true;
        this.#membership.sendStatus();
        this.#placement.redraw();
        this.#context.setTimer('leave', input.withinMs);
    }
  }

  #onMessage(from: PeerId, message: ClusterMessage): void {
    switch (message.type) {
      case 'ping':
        this.#roundTrips.onPing(from, message.nonce);
        this.#membership.forgetRefusals(from);
        break;
      case 'pong':
        this.#roundTrips.onPong(from, message.nonce);
        break;
      case 'invite':
        this.#membership.onInvite(from, message);
        this.#noteMembers();
        break;
      case 'status':
        this.#membership.onStatus(from, message);
        this.#noteMembers();
        this.#table?.compare(from, message.checksum);
        break;
      case 'decline':
        this.#membership.onDecline(from);
        this.#membership.grow();
        break;
      case 'part':
        this.#membership.onPart(from);
        this.#noteMembers();
        break;
      case 'update':
        this.#table?.onUpdate(from, message);
        if (this.#table && this.#membership.member(from)) this.#yieldDuplicates(from, message.added);
        break;
      case 'resend':
        this.#table?.onResend(from);
        break;
      case 'ask': {
        const space = this.#use(message.object);
        this.#context.send(from, {
          type: 'answer',
          nonce: message.nonce,
          holds: !!space,
          isPublic: space === 'public',
        });
        break;
      }
      case 'answer':
        this.#finder.onAnswer(from, message);
        break;
      case 'offer':
        if (this.#membership.member(from)) this.#intake.onOffer(from, message);
        else this.#context.send(from, { type: 'verdict', object: message.object, taken: false, roomBytes: 0 });
        break;
      case 'verdict':
        this.#placement.onVerdict(from, message);
    }
  }

  #onTimer(name: string): void {
    if (name === 'heartbeat') this.#beat();
    else if (name === 'leave') this.#finishLeaving();
    else if (name === 'probe') {
      this.#roundTrips.tick();
      this.#membership.grow();
    } else this.#finder.onTimeout(Number(name.split(':')[1]));
  }

  #beat(): void {
    this.#beating = true;
    this.#membership.expire();
    this.#noteMembers();
    this.#placement.expire();
    this.#intake.expire();
    this.#table?.flush();
    this.#membership.sendStatus();
    this.#membership.grow();
    this.#context.setTimer('heartbeat', this.#context.settings.heartbeatMs);
  }

  #noteMembers(): void {
    const drawnFor = this.#membership.others.map(({ peer, capacityBytes }) => `${peer}:${capacityBytes}`).join();
    if (drawnFor === this.#drawnFor) return;
    this.#drawnFor = drawnFor;
    this.#table?.setMembers(this.#otherIds());
    this.#placement.redraw();
  }

  #otherIds(): PeerId[] {
    return this.#membership.others.map(({ peer }) => peer);
  }

  #use(object: ObjectId): 'public' | 'individual' | undefined {
    const entry = this.#disk.get(object);
    if (entry) this.#disk.touch(entry);
    return this.spaceOf(object);
  }

  #find(request: number, object: ObjectId, skip: PeerId[]): void {
    const { id, settings } = this.#context;
    if (!skip.includes(id) && this.#use(object)) this.#context.act({ type: 'found', request, holder: id });
    else {
      const members = this.#otherIds().filter((peer) => !skip.includes(peer));
      const listed = this.#table?.holdersOf(object) ?? [this.#placement.homeOf(object)];
      const likely = members.filter((peer) => listed.includes(peer));
      const others = members.filter((peer) => settings.askEveryone && !listed.includes(peer));
      this.#finder.find(request, object, likely, others);
    }
  }

  /** Two members fetched a file within one batch, or brought it to the cluster. The lower id keeps the public copy. */
  #yieldDuplicates(from: PeerId, objects: ObjectId[]): void {
    if (from > this.#context.id) return;
    for (const object of objects) {
      const entry = this.#disk.get(object);
      if (entry?.space === 'public') this.#disk.move(entry, 'individual');
    }
  }

  #finishLeaving(): void {
    this.#membership.close();
    this.#noteMembers();
    for (; this.#unansweredLeaves; this.#unansweredLeaves--) this.#context.act({ type: 'left' });
  }
}
