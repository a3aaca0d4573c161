#!/usr/bin/env node
import { parseCommand } from './commands/parse.js';
import { run } from './run.js';

const words = process.argv.slice(2);
const [command, url, ...more] = words.filter((word, index) => index === 0 || word !== '--json');

// Scripts call `parse` in loops, and loading the flag parser would double its time, so its plain form does without.
if (command === 'parse' && url !== undefined && !url.startsWith('-') && more.length === 0) {
  void run(() => parseCommand(url, { json: words.includes('--json') }));
} else {
  void import('./command-line.js').then(({ runCommandLine }) => runCommandLine(words));
}
