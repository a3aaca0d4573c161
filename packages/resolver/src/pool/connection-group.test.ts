import { expect, test } from 'vitest';
import { ConnectionGroup, Opening } from './connection-group.js';
import { PoolEntry } from './pool-entry.js';

/** A group whose one connection began to bind in generation 0, and a request of this generation. */
function serve(generation) {
  const group = new ConnectionGroup({ credentials: { dn: 'uid=ann', password: 'old' } }, 60_000);
  const owner = { doubts: 0, count: () => 0, move: (entry, state) => Object.assign(entry, { state }) };
  const entry = new PoolEntry({ isUsable: true }, new Opening(0, 0, false), group, owner);
  group.add(owner.move(entry, 'idle'));
  const queue = group.queueFor('exclusive');
  queue.waiters.add({ need: 'exclusive', since: 0, arrival: 1, generation, resolve() {} });
  return [group.serve(queue, 0), entry.state];
}

test('a bind that was under way when the password changed serves no later request', () => {
  expect(serve(1)).toEqual([1, 'closed']);
});

test('such a bind still serves a request that was made before the change', () => {
  expect(serve(0)).toEqual([0, 'exclusive']);
});
