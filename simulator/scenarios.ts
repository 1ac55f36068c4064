import { flashCrowdStudy, lineSweep } from './audience/flash-crowd';
import { audienceStudy, KELIPS_AUDIENCES, settingsSweep } from './audience/studies';
import { clustersStudy, clustersSweep } from './papers/clusters/studies';
import { flowerStudy, gossipSweep } from './papers/flower/studies';
import { hybridStudy } from './papers/hybrid/study';
import { epochSweep, kelipsStudy } from './papers/kelips/studies';
import { treeStudy, treeSweep } from './papers/search-tree/studies';
import type { Scenario } from './scenario';

export const SCENARIOS = {
  flower: {
    summary: 'the Flower-CDN paper: as published, as we run it, and Squirrel',
    study: flowerStudy(),
    sweep: gossipSweep(),
  },
  visitors: {
    summary: 'the web as it is: what the owner saves from 200 visits a day to 10,000 people online',
    study: audienceStudy(),
    sweep: settingsSweep(),
    long: audienceStudy(KELIPS_AUDIENCES),
  },
  'flash-crowd': {
    summary: 'a quiet site is in the news: from 5 to 5,000 online in two minutes, with and without us',
    study: flashCrowdStudy(),
    sweep: lineSweep(),
  },
  hybrid: {
    summary: 'the hybrid-delivery paper: what caches and peers take off a CDN bill',
    study: hybridStudy(),
  },
  kelips: {
    summary: 'the Kelips paper: single-hop and multi-hop lookups against a central cache, with and without churn',
    study: kelipsStudy(),
    sweep: epochSweep(),
  },
  clusters: {
    summary: 'the clusters paper: what mirrors gain by pooling their disks, in its four models',
    study: clustersStudy(),
    sweep: clustersSweep(),
  },
  'search-tree': {
    summary: 'the search-tree paper: finding a rare file among 256 mirrors, against flooding',
    study: treeStudy(),
    sweep: treeSweep(),
  },
} satisfies Record<string, Scenario>;
