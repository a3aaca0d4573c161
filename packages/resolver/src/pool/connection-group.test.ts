import { expect, test } from 'vitest';
import { ConnectionGroup } from './connection-group.js';

function groupFor(credentials) {
  const closed = [];
  const group = new ConnectionGroup({ credentials }, 60_000, (entry) => {
    closed.push(entry);
    group.entries = group.entries.filter((each) => each !== entry);
  });
  /** A connection whose bind is sent now. It joins the group only when it is added. */
  const open = () => {
    const connection = { isUsable: true, retire: () => Object.assign(connection, { isUsable: false }) };
    return { connection, opening: { startedAt: 0, generation: group.generation }, leases: 0 };
  };
  const granted = [];
  const queue = group.queueFor('shared');
  const resolve = (lease) => granted.push(lease.connection);
  const wait = () => queue.waiters.add({ need: 'shared', since: 0, generation: group.generation, resolve });
  return { group, closed, granted, open, wait, serve: () => group.serve(queue, 0) };
}

const ANN = { dn: 'uid=ann,o=x', password: 'old' };

test('a bind that was under way when the password changed serves no later request', () => {
  const { group, closed, granted, open, wait, serve } = groupFor(ANN);
  const early = open();
  group.retireAll();
  wait();
  group.add(early);
  expect([serve(), granted, closed]).toEqual([1, [], [early]]);
  const late = open();
  group.add(late);
  expect([serve(), granted]).toEqual([0, [late.connection]]);
});

test('such a bind still serves a request that was made before the change', () => {
  const { group, granted, open, wait, serve } = groupFor(ANN);
  const early = open();
  wait();
  group.retireAll();
  group.add(early);
  expect([serve(), granted]).toEqual([0, [early.connection]]);
});
