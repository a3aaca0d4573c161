import { afterEach, beforeEach, expect, test, vi } from 'vitest';
import { Checkpoints } from './checkpoints.js';

beforeEach(() => void vi.useFakeTimers());
afterEach(() => void vi.useRealTimers());

function start(steps = {}) {
  const seen = { events: 0, saved: [], errors: [] };
  const checkpoints = new Checkpoints({
    state: () => seen.events,
    written: async () => {},
    save: (state) => seen.saved.push(state),
    onError: (error) => seen.errors.push(error),
    ...steps,
  });
  return { seen, checkpoints };
}

test('a stream of events is saved once a second, and its last event too', async () => {
  const { seen, checkpoints } = start();
  while (seen.events < 25) {
    seen.events++;
    checkpoints.soon();
    await vi.advanceTimersByTimeAsync(100);
  }
  await vi.advanceTimersByTimeAsync(60_000);
  expect(seen.saved).toEqual([10, 20, 25]);
});

test('a state waits for its events to be written, and covers no later one', async () => {
  const { seen, checkpoints } = start({ written: () => new Promise((resolve) => setTimeout(resolve, 5000)) });
  seen.events = 1;
  void checkpoints.now();
  seen.events = 2;
  await vi.advanceTimersByTimeAsync(4999);
  expect(seen.saved).toEqual([]);
  await vi.advanceTimersByTimeAsync(1);
  expect(seen.saved).toEqual([1]);
});

test('a failed save in the background is reported', async () => {
  const error = new Error('full');
  const { seen, checkpoints } = start({ written: () => Promise.reject(error) });
  checkpoints.soon();
  await vi.advanceTimersByTimeAsync(1000);
  expect(seen).toMatchObject({ saved: [], errors: [error] });
  await expect(checkpoints.now()).rejects.toBe(error);
});
