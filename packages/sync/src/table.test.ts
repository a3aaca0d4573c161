import { createHash } from 'node:crypto';
import { expect, test } from 'vitest';
import { RECORD_BYTES, Table } from './table.js';
import { formatUuid } from './uuid.js';

const bytesOf = (text) => createHash('md5').update(text).digest();

test('a table does what a Map does, through growth, deletions and storing', () => {
  let table = new Table();
  const model = new Map();
  for (let step = 1; step <= 20_000; step++) {
    const random = bytesOf(`step ${step}`);
    const id = formatUuid(bytesOf(`id ${random.readUInt16BE() % 1500}`));
    if (random[2] < 100) expect(table.delete(id)).toBe(model.delete(id));
    else {
      expect(table.set(id, 2 ** 53 - step, 1)).toBe(model.get(id));
      model.set(id, 2 ** 53 - step);
    }
    if (step % 5000 > 0) continue;
    table.markAll(2);
    expect([...table.marked(2)].sort()).toEqual([...model.keys()].sort());
    const records = table.toRecords();
    expect(records).toHaveLength(model.size * RECORD_BYTES);
    table = new Table();
    table.addRecords(records, 1);
  }
});

test('entries that come and go do not make a table grow', () => {
  const table = new Table();
  const before = table.toRecords().buffer.byteLength;
  for (let step = 0; step < 5000; step++) {
    const id = formatUuid(bytesOf(`${step}`));
    table.set(id, step, 1);
    table.delete(id);
  }
  expect(table.toRecords().buffer.byteLength).toBe(before);
});
